format: 1
name: Remove blinks
description: Learns the blinks' source by ICA, and takes it out of the EEG. Nothing else is filtered or re-referenced.
# `blinks` can also name a channel near the eyes, such as VEOG.
params: {blinks: frontal, method: infomax}
nodes:
  eeg:    {type: acquisition, source: "simulate:motor-imagery"}
  # Only for learning: drift would use up components.
  steady: {type: high-pass, in: eeg, cutoff: 1}
  clean:  {type: remove-components, in: {signal: eeg, train: steady}, method: $method, blinks: $blinks}
