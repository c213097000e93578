format: 1
name: Three flickers, with no training
description: Finds which of three flickering lights is watched, by filter-bank canonical correlation (Chen et al. 2015).
extends: ssvep
nodes:
  # Each band starts just below one more harmonic of the slowest light.
  bands:    {type: filter-bank, bands: [[10, 90], [23, 90], [36, 90]], order: 4}
  trials:
    # Rest has no frequency, so this method cannot detect it.
    classes: {13Hz: [13Hz, 2, 33025], 17Hz: [17Hz, 4, 33027], 21Hz: [21Hz, 3, 33026]}
  cov:      null
  cca:      {type: cca, in: trials, frequencies: [13, 17, 21], harmonics: 4}
  classify: {type: argmax, in: cca}
