\ Problem name: serial-lot-sizing
Minimize
 obj: + 1.99 make_1_0 + 212 setup_1_0 + 0.91 stock_1_0 + 2.69 make_1_1 + 377 setup_1_1 + 0.66 stock_1_1
   + 1.63 make_1_2 + 239 setup_1_2 + 0.67 stock_1_2 + 1.19 make_1_3 + 239 setup_1_3 + 1.8 make_2_0
   + 576 setup_2_0 + 1.01 stock_2_0 + 1.65 make_2_1 + 442 setup_2_1 + 1.09 stock_2_1 + 1.26 make_2_2
   + 224 setup_2_2 + 1.09 stock_2_2 + 1.87 make_2_3 + 427 setup_2_3
Subject To
 r0: + 1 make_1_0 - 136 setup_1_0 <= 0
 r1: + 1 make_1_1 - 97 setup_1_1 <= 0
 r2: + 1 make_1_2 - 53 setup_1_2 <= 0
 r3: + 1 make_1_3 - 11 setup_1_3 <= 0
 r4: + 1 make_2_0 - 136 setup_2_0 <= 0
 r5: + 1 make_2_1 - 97 setup_2_1 <= 0
 r6: + 1 make_2_2 - 53 setup_2_2 <= 0
 r7: + 1 make_2_3 - 11 setup_2_3 <= 0
 r8: + 1 make_1_0 - 1 stock_1_0 - 1 make_2_0 = 0
 r9: + 1 stock_1_0 + 1 make_1_1 - 1 stock_1_1 - 1 make_2_1 = 0
 r10: + 1 stock_1_1 + 1 make_1_2 - 1 stock_1_2 - 1 make_2_2 = 0
 r11: + 1 stock_1_2 + 1 make_1_3 - 1 make_2_3 = 0
 r12: + 1 make_2_0 - 1 stock_2_0 = 39
 r13: + 1 stock_2_0 + 1 make_2_1 - 1 stock_2_1 = 44
 r14: + 1 stock_2_1 + 1 make_2_2 - 1 stock_2_2 = 42
 r15: + 1 stock_2_2 + 1 make_2_3 = 11
Bounds
 0 <= setup_1_0 <= 1
 0 <= setup_1_1 <= 1
 0 <= setup_1_2 <= 1
 0 <= setup_1_3 <= 1
 0 <= setup_2_0 <= 1
 0 <= setup_2_1 <= 1
 0 <= setup_2_2 <= 1
 0 <= setup_2_3 <= 1
Generals
 setup_1_0
 setup_1_1
 setup_1_2
 setup_1_3
 setup_2_0
 setup_2_1
 setup_2_2
 setup_2_3
End
