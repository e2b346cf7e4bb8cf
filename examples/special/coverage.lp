\ Problem name: coverage
Maximize
 obj: + 0 choose_0 + 0 choose_1 + 0 choose_2 + 0 choose_3 + 0 choose_4 + 0 choose_5
   + 7 covered_0 + 10 covered_1 + 6 covered_2 + 3 covered_3 + 13 covered_4 + 6 covered_5
   + 9 covered_6 + 19 covered_7
Subject To
 r0: - 1 choose_4 - 1 choose_1 - 1 choose_0 + 1 covered_0 <= 0
 r1: - 1 choose_0 - 1 choose_4 - 1 choose_5 + 1 covered_1 <= 0
 r2: - 1 choose_5 - 1 choose_1 - 1 choose_0 + 1 covered_2 <= 0
 r3: - 1 choose_4 - 1 choose_0 - 1 choose_2 + 1 covered_3 <= 0
 r4: - 1 choose_0 - 1 choose_1 - 1 choose_2 + 1 covered_4 <= 0
 r5: - 1 choose_4 - 1 choose_0 - 1 choose_1 + 1 covered_5 <= 0
 r6: - 1 choose_1 - 1 choose_0 - 1 choose_3 + 1 covered_6 <= 0
 r7: - 1 choose_0 - 1 choose_1 - 1 choose_2 + 1 covered_7 <= 0
 r8: + 1 choose_0 + 1 choose_2 + 1 choose_4 <= 1
 r9: + 1 choose_1 + 1 choose_3 + 1 choose_5 <= 1
Bounds
 0 <= choose_0 <= 1
 0 <= choose_1 <= 1
 0 <= choose_2 <= 1
 0 <= choose_3 <= 1
 0 <= choose_4 <= 1
 0 <= choose_5 <= 1
 0 <= covered_0 <= 1
 0 <= covered_1 <= 1
 0 <= covered_2 <= 1
 0 <= covered_3 <= 1
 0 <= covered_4 <= 1
 0 <= covered_5 <= 1
 0 <= covered_6 <= 1
 0 <= covered_7 <= 1
Generals
 choose_0
 choose_1
 choose_2
 choose_3
 choose_4
 choose_5
End
