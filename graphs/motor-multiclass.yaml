format: 1
name: Left hand, right hand or rest
description: Tells three classes or more apart with filter-bank CSP, chosen by information (Grosse-Wentrup 2008).
extends: motor-best
nodes:
  eeg:      {source: "simulate:motor-multiclass"}
  trials:
    # For the four GDF classes: {left: 769, right: 770, feet: 771, tongue: 772}
    classes: {left: [left, T1, 769], right: [right, T2, 770], rest: [rest, T0]}
  csp:      {type: csp, in: trials, per-band: true, filters: 6, information: exact}
  cov:      {type: covariance, in: csp, form: per-band}
  centered: null
  tangent:  {in: cov}
