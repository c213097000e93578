format: 1
name: Graz motor imagery
description: A whole experiment. It cues the hands, records, calibrates on the first block and gives feedback in the second.
params:
  trials: 40 # in each block
  path: "recordings/graz_{date}_{time}.xdf"
  model: "recordings/graz_{date}_{time}.json"
  markers: none
nodes:
  # A simulated subject sees the cues after the delay. An amplifier or a recording ignores that input.
  eeg:       {type: acquisition, source: "simulate:motor-imagery", markers: $markers, in: seen}
  protocol:  {type: protocol, in: {signal: eeg, events: eeg.events}, trials: $trials, blocks: 2, pause: 20s}
  seen:      {type: delay, in: protocol, by: 100ms}
  quality:   {type: signal-quality, in: eeg}
  band:      {type: band-pass, in: eeg, low: 8, high: 30, order: 4}
  windows:
    type: windows
    in: {signal: band, events: protocol}
    length: 2s
    step: 0.125s
    from: 0.5s
    to: 4s
    classes: {left: [left, T1, 769], right: [right, T2, 770]}
  calibrate: {type: calibrate, in: windows, trials: $trials, pause: 10s, model: $model}
  csp:       {type: csp, in: windows, filters: 6}
  cov:       {type: covariance, in: csp, estimator: ledoit-wolf}
  classify:  {type: mdrm, in: cov, metric: riemann}
  smooth:    {type: smooth, in: classify, count: 4}
  feedback:  {type: feedback, in: {decisions: smooth, cues: protocol}}
  events:    {type: merge-events, in: [protocol, eeg.events, calibrate]}
  record:    {type: record, in: {signal: eeg, events: events}, path: $path, replays: false}
  stop:      {type: stop, in: protocol, on: end}
