\ Problem name: market-matching
Minimize
 obj: + 238 reject_0 + 20 ship_1_0 + 46 ship_2_0 + 230 reject_1 + 23 ship_3_1 + 22 ship_0_1
   + 240 reject_2 + 32 ship_2_2 + 28 ship_3_2 + 204 reject_3 + 24 ship_0_3 + 40 ship_2_3
   + 204 reject_4 + 46 ship_0_4 + 47 ship_2_4 + 252 reject_5 + 37 ship_2_5 + 29 ship_0_5
Subject To
 r0: + 2 reject_0 + 1 ship_1_0 + 1 ship_2_0 = 2
 r1: + 2 reject_1 + 1 ship_3_1 + 1 ship_0_1 = 2
 r2: + 2 reject_2 + 1 ship_2_2 + 1 ship_3_2 = 2
 r3: + 2 reject_3 + 1 ship_0_3 + 1 ship_2_3 = 2
 r4: + 2 reject_4 + 1 ship_0_4 + 1 ship_2_4 = 2
 r5: + 2 reject_5 + 1 ship_2_5 + 1 ship_0_5 = 2
 r6: + 1 ship_0_1 + 1 ship_0_3 + 1 ship_0_4 + 1 ship_0_5 <= 1
 r7: + 1 ship_1_0 <= 1
 r8: + 1 ship_2_0 + 1 ship_2_2 + 1 ship_2_3 + 1 ship_2_4 + 1 ship_2_5 <= 1
 r9: + 1 ship_3_1 + 1 ship_3_2 <= 1
Bounds
 0 <= reject_0 <= 1
 0 <= reject_1 <= 1
 0 <= reject_2 <= 1
 0 <= reject_3 <= 1
 0 <= reject_4 <= 1
 0 <= reject_5 <= 1
Generals
 reject_0
 reject_1
 reject_2
 reject_3
 reject_4
 reject_5
End
