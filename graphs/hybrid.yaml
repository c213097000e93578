format: 1
name: Hands and eyes
description: A device steers, while flickering lights switch it off and on or launch shortcuts (Kalunga 2017, chapter 4).
extends: ssvep-online
params:
  # To steer with the arrow keys: --set device=eeg.events --set markers=keyboard --realtime
  device: joystick
  markers: none
nodes:
  eeg:      {markers: $markers}
  # Random moves stand in for the hands.
  joystick: {type: protocol, in: eeg, classes: [left, right, up, down], trials: 10000, baseline: 0s, task: 1s}
  windows:  {from: 1s, align: null}
  rule:     {restart: null}
  control:
    type: hybrid
    in: {bci: rule, device: $device}
    commands: [left, right, up, down]
    switch: 21Hz
    shortcuts: {13Hz: mouth, 17Hz: table}
  feedback: {in: {decisions: rule, cues: control}}
