format: 1
name: Error or correct
description: Tells whether feedback reported an error, from the sources of the error negativity and of theta (Congedo 2013).
params: {blinks: frontal}
nodes:
  eeg:      {type: acquisition, source: "simulate:error-potentials"}
  band:     {type: band-pass, in: eeg, low: 1, high: 40, order: 4}
  clean:    {type: remove-components, in: band, method: sobi, blinks: $blinks}
  trials:
    type: epochs
    in: {signal: clean, events: eeg.events}
    from: -1s
    to: 1s
    classes: &classes {correct: correct, error: error}
  sources:  {type: erp-separate, in: {signal: clean, train: trials}, event: 1s}
  # The negativity has a fixed phase, so its amplitude counts.
  ne:       {type: channels, in: sources, keep: Evoked1}
  slow:     {type: band-pass, in: ne, low: 1, high: 10, order: 2}
  # Theta has none, so its power counts.
  theta:    {type: channels, in: sources, keep: Induced1}
  rhythm:   {type: band-pass, in: theta, low: 4, high: 8, order: 2}
  power:    {type: expression, in: rhythm, formula: x*x}
  both:     {type: merge, in: [slow, power]}
  late:     {type: epochs, in: {signal: both, events: eeg.events}, from: 0.25s, to: 0.77s, classes: *classes}
  features: {type: flatten, in: late, bin: 31.25ms}
  classify: {type: lda, in: features}
  feedback: {type: feedback, in: classify}
