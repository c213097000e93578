format: 1
name: Neurofeedback from one source
description: Learns a person's sources at rest, and rewards the band power of one of them (Congedo 2013).
# S1 has most of its power in the band. `brainloom inspect` shows the others.
params: {component: S1, low: 8, high: 12, baseline: 20s, when: above, reward: 0.6}
nodes:
  eeg:      {type: acquisition, source: "simulate:motor-imagery"}
  steady:   {type: high-pass, in: eeg, cutoff: 1}
  sources:  {type: separate, in: steady, method: ajdc, rhythm: [$low, $high]}
  chosen:   {type: channels, in: sources, keep: $component}
  windows:  {type: windows, in: chosen, length: 1s, step: 0.125s}
  power:    {type: band-power, in: windows, bands: [[$low, $high]]}
  change:   {type: baseline, in: power, duration: $baseline, as: decibels}
  reward:
    type: threshold
    in: change
    when: $when
    reward: $reward
    window: 30s
    hysteresis: 0.5
    dwell: 0.25s
    classes: [wait, reward]
  feedback: {type: feedback, in: reward}
