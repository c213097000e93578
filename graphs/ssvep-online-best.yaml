format: 1
name: Three flickers or rest, online, by two classifiers
description: Runs two classifiers of ssvep-best on sliding windows, and decides as soon as two windows in a row agree.
extends: ssvep-online
params: {length: 2s, from: 1.25s}
nodes:
  bands:    {centers: [13, 17, 21, 26, 34, 42]}
  trials:   null
  lessons:  null
  windows:  {length: $length, step: 0.25s, from: $from}
  cov:      {form: per-band}
  tangent:  {type: tangent-space, in: cov}
  power:    {type: logistic, in: tangent}
  wide:     {type: filter-bank, in: eeg, bands: [[12, 90], [16, 90], [24, 90], [32, 90]], order: 4}
  pieces:
    type: windows
    in: {signal: wide, events: eeg.events}
    length: $length
    step: 0.25s
    from: $from
    to: 5.5s
    align: trial
    classes: $classes
  cca:      {type: cca, in: pieces, frequencies: [13, 17, 21], harmonics: 3}
  waves:    {type: logistic, in: cca, standardize: true}
  classify: {type: combine, in: [power, waves]}
  rule:     {type: curve-rule, count: 2, curve: none, certainty: 0.5, restart: trial}
