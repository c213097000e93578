format: 1
name: SSVEP without calibration
description: Starts a new user on other people's class means, and moves to the user's own as trials come in.
extends: ssvep
nodes:
  bands:    null
  bank:     {type: filter-bank, in: eeg, centers: [13, 17, 21, 26, 34, 42], width: 0.5, order: 1}
  trials:   {in: {signal: bank, events: eeg.events}}
  cov:      {form: block-diagonal}
  centered: {type: recenter, in: cov, adapt: online, prior: 1}
  # It learns each cued trial's class once it has decided on it. With `update: false` it uses no label of the user's.
  # `method: generic-to-individual` is Congedo's form, and `composite` is Kalunga's.
  classify: {type: transfer-mdrm, in: centered, method: geodesic, adapt: online}
