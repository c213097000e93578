# The graph whose model the `model` target changes. It has a node of each family that learns.
format: 1
nodes:
  eeg:      {type: acquisition, source: "simulate:motor-imagery", channels: 3, trials: 8}
  trials:   {type: epochs, in: {signal: eeg, events: eeg.events}, from: 1s, to: 1.2s, classes: {left: left, right: right}}
  csp:      {type: csp, in: trials, filters: 2}
  xdawn:    {type: xdawn, in: trials, filters: 1}
  cov:      {type: covariance, in: csp}
  mdrm:     {type: mdrm, in: cov}
  tangent:  {type: tangent-space, in: cov}
  scale:    {type: scale, in: tangent}
  lda:      {type: lda, in: scale}
  qda:      {type: qda, in: scale}
  svm:      {type: svm, in: scale}
  knn:      {type: knn, in: scale}
  mlp:      {type: mlp, in: scale, hidden: 2}
