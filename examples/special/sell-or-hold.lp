\ Problem name: sell-or-hold
Maximize
 obj: + 88.54 now_0 + 84.27 now_1 + 100.09 now_2 + 59.4 now_3 + 32.7722 later_0_0 + 25.3306 later_1_0
   + 35.0089 later_2_0 + 14.476 later_3_0 + 24.9114 later_0_1 + 26.1942 later_1_1 + 24.3181 later_2_1 + 23.0244 later_3_1
Subject To
 r0: + 1 now_0 + 1 later_0_0 <= 1
 r1: + 1 now_1 + 1 later_1_0 <= 1
 r2: + 1 now_2 + 1 later_2_0 <= 1
 r3: + 1 now_3 + 1 later_3_0 <= 1
 r4: + 1 now_0 + 1 later_0_0 + 1 now_1 + 1 later_1_0 + 1 now_2 + 1 later_2_0
   + 1 now_3 + 1 later_3_0 = 2
 r5: + 1 now_0 + 1 later_0_1 <= 1
 r6: + 1 now_1 + 1 later_1_1 <= 1
 r7: + 1 now_2 + 1 later_2_1 <= 1
 r8: + 1 now_3 + 1 later_3_1 <= 1
 r9: + 1 now_0 + 1 later_0_1 + 1 now_1 + 1 later_1_1 + 1 now_2 + 1 later_2_1
   + 1 now_3 + 1 later_3_1 = 2
Bounds
 0 <= now_0 <= 1
 0 <= now_1 <= 1
 0 <= now_2 <= 1
 0 <= now_3 <= 1
Generals
 now_0
 now_1
 now_2
 now_3
End
