format: 1
name: Left or right hand, from the motor cortex
description: Decides between the two hands eight times a second, from CSP-filtered sLORETA activity in the hand areas.
extends: motor-imagery-live
nodes:
  # Keeps the part of the EEG that differs between the classes, at the electrodes (Congedo, Lotte and Lécuyer 2006).
  csp:      {output: channels}
  regions:
    type: sloreta-roi
    in: csp
    regions: {left-cortex: left-hand-area, right-cortex: right-hand-area}
    # A current has three directions, so each region gives its three strongest time courses.
    output: time-courses
    components: 3
  cov:      {in: regions}
