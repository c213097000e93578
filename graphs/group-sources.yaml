format: 1
name: Sources of a group, and their norms
description: Learns the sources that many people share, and scores one person's band power in each against them (Congedo 2013).
params: {low: 8, high: 12}
nodes:
  eeg:      {type: acquisition, source: "simulate:motor-imagery"}
  steady:   {type: high-pass, in: eeg, cutoff: 1}
  sources:  {type: group-separate, in: steady}
  windows:  {type: windows, in: sources, length: 2s, step: 0.5s}
  # Relative power does not depend on a person's skull or amplifier.
  power:    {type: band-power, in: windows, bands: [[$low, $high]], segment: 1s, relative-to: [1, 30], log: true}
  scores:   {type: normative-score, in: power, as: z-score}
  feedback: {type: feedback, in: scores, range: [-3, 3]}
