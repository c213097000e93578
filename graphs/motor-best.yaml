format: 1
name: Left or right hand, most accurately
description: Tells the two hands apart in the tangent space of the mu and beta bands, and follows each session's drift.
extends: motor-imagery
nodes:
  band:     null
  bank:     {type: filter-bank, in: eeg, bands: [[8, 13], [13, 30]], order: 4}
  trials:   {in: {signal: bank, events: eeg.events}}
  csp:      null
  cov:      {in: trials, form: per-band}
  # It uses no labels and no later trial. Remove it for a decoder that stays as it was trained.
  centered: {type: recenter, in: cov, adapt: online, prior: 4}
  tangent:  {type: tangent-space, in: centered}
  classify: {type: logistic, in: tangent}
