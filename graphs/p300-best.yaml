format: 1
name: Target or not, by two classifiers
description: Joins a tangent-space classifier of xDAWN components with a discriminant of mean amplitudes.
extends: p300
params: {filters: 4}
nodes:
  xdawn:     {type: xdawn, in: flashes, filters: $filters}
  cov:       {type: erp-covariance, in: xdawn, estimator: ledoit-wolf}
  tangent:   {type: tangent-space, in: cov}
  shape:     {type: logistic, in: tangent}
  bins:      {type: flatten, in: flashes, bin: 32ms}
  amplitude: {type: lda, in: bins}
  classify:  {type: combine, in: [shape, amplitude]}
