format: 1
nodes:
  eeg:     {type: acquisition}
  sources: {type: separate, in: eeg, method: infomax}
