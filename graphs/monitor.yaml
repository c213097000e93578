format: 1
name: Electrode check
description: Shows each channel's amplitude, and flags those that are flat, clipped or noisy, or have line noise.
nodes:
  eeg:      {type: acquisition, source: "simulate:motor-imagery"}
  quality:  {type: signal-quality, in: eeg, warn: false}
  feedback: {type: feedback, in: {decisions: quality, cues: quality.events}, range: [0, 100]}
