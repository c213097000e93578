format: 1
name: Left or right hand, by beamformers
description: Decodes from two max-SNR beamformers beneath C3 and C4, which need no labels (Grosse-Wentrup 2008).
extends: motor-imagery
nodes:
  csp:      null
  cov:      {in: trials}
  beams:
    type: max-snr-beamformer
    in: cov
    regions: {C3: {beneath: C3}, C4: {beneath: C4}}
    shells: four
    # The covariances are shrunk already.
    regularization: 1e-6
  power:    {type: log-variance, in: beams}
  classify: {type: lda, in: power}
