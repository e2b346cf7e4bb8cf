\ Problem name: knapsack
Maximize
 obj: + 36.278172 take_0 + 39.5024 take_1 + 37.64433 take_2 + 3.072217 take_3 + 50.68963 take_4 + 7.039434 take_5
   + 92.128194 take_6 + 85.850473 take_7 + 33.464885 take_8 + 12.380244 take_9
Subject To
 r0: + 33.132952 take_0 + 38.84169 take_1 + 36.602104 take_2 + 2.134095 take_3 + 50.031737 take_4 + 3.035959 take_5
   + 85.867493 take_6 + 84.705372 take_7 + 30.193682 take_8 + 8.349145 take_9 <= 186.447115
Bounds
 0 <= take_0 <= 1
 0 <= take_1 <= 1
 0 <= take_2 <= 1
 0 <= take_3 <= 1
 0 <= take_4 <= 1
 0 <= take_5 <= 1
 0 <= take_6 <= 1
 0 <= take_7 <= 1
 0 <= take_8 <= 1
 0 <= take_9 <= 1
Generals
 take_0
 take_1
 take_2
 take_3
 take_4
 take_5
 take_6
 take_7
 take_8
 take_9
End
