\ Cut 12 pieces of four widths from as few rolls of width 100 as possible.
Minimize
 rolls: use_0 + use_1 + use_2 + use_3 + use_4 + use_5
Subject To
 demand_45: cut_45_0 + cut_45_1 + cut_45_2 + cut_45_3 + cut_45_4 + cut_45_5 >= 2
 demand_36: cut_36_0 + cut_36_1 + cut_36_2 + cut_36_3 + cut_36_4 + cut_36_5 >= 5
 demand_31: cut_31_0 + cut_31_1 + cut_31_2 + cut_31_3 + cut_31_4 + cut_31_5 >= 3
 demand_14: cut_14_0 + cut_14_1 + cut_14_2 + cut_14_3 + cut_14_4 + cut_14_5 >= 2
 width_0: 45 cut_45_0 + 36 cut_36_0 + 31 cut_31_0 + 14 cut_14_0 - 100 use_0 <= 0
 width_1: 45 cut_45_1 + 36 cut_36_1 + 31 cut_31_1 + 14 cut_14_1 - 100 use_1 <= 0
 width_2: 45 cut_45_2 + 36 cut_36_2 + 31 cut_31_2 + 14 cut_14_2 - 100 use_2 <= 0
 width_3: 45 cut_45_3 + 36 cut_36_3 + 31 cut_31_3 + 14 cut_14_3 - 100 use_3 <= 0
 width_4: 45 cut_45_4 + 36 cut_36_4 + 31 cut_31_4 + 14 cut_14_4 - 100 use_4 <= 0
 width_5: 45 cut_45_5 + 36 cut_36_5 + 31 cut_31_5 + 14 cut_14_5 - 100 use_5 <= 0
Binary
 use_0 use_1 use_2 use_3 use_4 use_5
General
 cut_45_0 cut_45_1 cut_45_2 cut_45_3 cut_45_4 cut_45_5
 cut_36_0 cut_36_1 cut_36_2 cut_36_3 cut_36_4 cut_36_5
 cut_31_0 cut_31_1 cut_31_2 cut_31_3 cut_31_4 cut_31_5
 cut_14_0 cut_14_1 cut_14_2 cut_14_3 cut_14_4 cut_14_5
End
