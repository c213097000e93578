format: 1
name: Neurofeedback from a brain region
description: Rewards a region's band power, in decibels against a resting baseline, at a level that follows the subject.
params: {region: occipital, low: 8, high: 12, baseline: 20s, when: above, reward: 0.6}
nodes:
  eeg:      {type: acquisition, source: "simulate:motor-imagery"}
  band:     {type: band-pass, in: eeg, low: $low, high: $high, order: 4}
  windows:  {type: windows, in: band, length: 1s, step: 0.125s}
  power:    {type: sloreta-roi, in: windows, regions: {region: $region}, tolerance: 0.001}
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
