format: 1
name: Three flickers or rest, online
description: Decides on sliding windows as soon as they agree, with MDRM and the curve rule (Kalunga et al. 2016).
params:
  # The simulator's labels, then the codes in Kalunga's FIF and GDF files.
  classes: {rest: [rest, 1, 33024], 13Hz: [13Hz, 2, 33025], 17Hz: [17Hz, 4, 33027], 21Hz: [21Hz, 3, 33026]}
nodes:
  eeg:      {type: acquisition, source: "simulate:ssvep"}
  bands:    {type: filter-bank, in: eeg, centers: [13, 17, 21], width: 0.5, order: 1}
  trials:   {type: epochs, in: {signal: bands, events: eeg.events}, from: 2s, to: 5.5s, classes: $classes}
  lessons:  {type: covariance, in: trials, estimator: schaefer}
  windows:
    type: windows
    in: {signal: bands, events: eeg.events}
    length: 2.6s
    step: 0.2s
    from: 0s
    to: 5.5s
    align: trial
    classes: $classes
  cov:      {type: covariance, in: windows, estimator: schaefer}
  classify: {type: mdrm, in: {covariances: cov, train: lessons}}
  rule:     {type: curve-rule, in: classify, count: 5, share: 0.7, restart: trial}
  feedback: {type: feedback, in: rule}
