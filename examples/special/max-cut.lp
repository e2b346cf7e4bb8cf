\ Problem name: max-cut
Maximize
 obj: + 0 side_0 + 0 side_1 + 0 side_2 + 0 side_3 + 0 side_4 + 0 side_5
   + 1 cut_0_1 + 1 cut_0_2 + 1 cut_1_2 + 1 cut_0_3 + 1 cut_1_3 + 1 cut_2_3
   + 1 cut_2_4 + 1 cut_3_4 + 1 cut_0_5 + 1 cut_1_5 + 1 cut_2_5 + 1 cut_3_5
   + 1 cut_4_5
Subject To
 r0: - 1 side_0 - 1 side_1 + 1 cut_0_1 <= 0
 r1: + 1 side_0 + 1 side_1 + 1 cut_0_1 <= 2
 r2: - 1 side_0 - 1 side_2 + 1 cut_0_2 <= 0
 r3: + 1 side_0 + 1 side_2 + 1 cut_0_2 <= 2
 r4: - 1 side_1 - 1 side_2 + 1 cut_1_2 <= 0
 r5: + 1 side_1 + 1 side_2 + 1 cut_1_2 <= 2
 r6: - 1 side_0 - 1 side_3 + 1 cut_0_3 <= 0
 r7: + 1 side_0 + 1 side_3 + 1 cut_0_3 <= 2
 r8: - 1 side_1 - 1 side_3 + 1 cut_1_3 <= 0
 r9: + 1 side_1 + 1 side_3 + 1 cut_1_3 <= 2
 r10: - 1 side_2 - 1 side_3 + 1 cut_2_3 <= 0
 r11: + 1 side_2 + 1 side_3 + 1 cut_2_3 <= 2
 r12: - 1 side_2 - 1 side_4 + 1 cut_2_4 <= 0
 r13: + 1 side_2 + 1 side_4 + 1 cut_2_4 <= 2
 r14: - 1 side_3 - 1 side_4 + 1 cut_3_4 <= 0
 r15: + 1 side_3 + 1 side_4 + 1 cut_3_4 <= 2
 r16: - 1 side_0 - 1 side_5 + 1 cut_0_5 <= 0
 r17: + 1 side_0 + 1 side_5 + 1 cut_0_5 <= 2
 r18: - 1 side_1 - 1 side_5 + 1 cut_1_5 <= 0
 r19: + 1 side_1 + 1 side_5 + 1 cut_1_5 <= 2
 r20: - 1 side_2 - 1 side_5 + 1 cut_2_5 <= 0
 r21: + 1 side_2 + 1 side_5 + 1 cut_2_5 <= 2
 r22: - 1 side_3 - 1 side_5 + 1 cut_3_5 <= 0
 r23: + 1 side_3 + 1 side_5 + 1 cut_3_5 <= 2
 r24: - 1 side_4 - 1 side_5 + 1 cut_4_5 <= 0
 r25: + 1 side_4 + 1 side_5 + 1 cut_4_5 <= 2
Bounds
 0 <= side_0 <= 1
 0 <= side_1 <= 1
 0 <= side_2 <= 1
 0 <= side_3 <= 1
 0 <= side_4 <= 1
 0 <= side_5 <= 1
 0 <= cut_0_1 <= 1
 0 <= cut_0_2 <= 1
 0 <= cut_1_2 <= 1
 0 <= cut_0_3 <= 1
 0 <= cut_1_3 <= 1
 0 <= cut_2_3 <= 1
 0 <= cut_2_4 <= 1
 0 <= cut_3_4 <= 1
 0 <= cut_0_5 <= 1
 0 <= cut_1_5 <= 1
 0 <= cut_2_5 <= 1
 0 <= cut_3_5 <= 1
 0 <= cut_4_5 <= 1
Generals
 side_0
 side_1
 side_2
 side_3
 side_4
 side_5
End
