format: 1
name: Where the hands differ
description: Finds the voxel at which each imagined hand has the largest share of the power, and decodes from those two.
extends: motor-imagery
nodes:
  csp:      null
  cov:      null
  regions:
    type: sloreta-roi
    in: trials
    regions: {left: {peak: left}, right: {peak: right}}
    inner: 45
    log: true
  classify: {type: lda, in: regions}
