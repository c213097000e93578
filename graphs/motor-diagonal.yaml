format: 1
name: Left or right hand, on diagonals
description: Decides by MDRM on covariances made diagonal in a common eigenspace (Kalaganis et al. 2022).
extends: motor-imagery
nodes:
  csp:      null
  cov:      {in: trials}
  # `whiten: false` is the form that the paper has.
  diagonal: {type: common-eigenspace, in: cov, whiten: true}
  classify: {type: mdrm, in: diagonal}
