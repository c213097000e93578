format: 1
name: Left or right hand, continuously
description: Decides between the two hands eight times a second, on the last two seconds.
extends: motor-imagery
nodes:
  trials:   null
  windows:
    type: windows
    in: {signal: band, events: eeg.events}
    length: 2s
    step: 0.125s
    # Windows inside this part of a trial get its class, for training and for the score.
    from: 0.5s
    to: 4s
    classes: {left: [left, T1, 769], right: [right, T2, 770]}
  csp:      {in: windows}
