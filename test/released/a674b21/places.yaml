lines:
  door: [[-1, -4], [-1, 0]]
  aisle:
    points: [[5.5, 0], [5.5, 2], [6, 4]]
    left_to_right: eastbound
    right_to_left: westbound
    margin: 0.2
zones:
  007: [[-2, -3], [0, -1]]
  till 1:
    points: [[5, -2.5], [8, -2.5], [8, 2.5], [5, 2.5]]
    margin: 0.1
margin: 0.3
