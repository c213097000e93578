format: 1
name: Where and in which band the hands differ
description: Tests every voxel and frequency for a difference between two classes (Congedo, Lotte and Lécuyer 2006).
params:
  from: 0s
  to: 0.5s
  low: 2
  high: 32
  classes: {left: [left, T1, 769], right: [right, T2, 770]}
  path: "results/find-band_{date}_{time}.html"
nodes:
  eeg:    {type: acquisition, source: "simulate:movement-intention"}
  trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: $from, to: $to, classes: $classes}
  # Segments of half a second give a frequency every 2 Hz. The outer part of the brain stands in for the cortex.
  power:  {type: source-spectrum, in: trials, band: [$low, $high], segment: 0.5s, log: true, relative: true, voxel: 10, inner: 45}
  test:   {type: permutation-test, in: power, method: t-max, path: $path}
