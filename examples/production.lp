\ Capacitated lot sizing: one machine makes 4 products over 8 weeks.
\ Making a product in a week takes a set-up, which costs money and machine time.
\ Stock costs money for each week it is held. Meet every demand at the least cost.
\
\   make_P_W   units of product P made in week W
\   stock_P_W  units of P in stock at the end of week W
\   setup_P_W  1 if the machine is set up for P in week W

Minimize
 cost:
  + 450 setup_bolt_1 + 450 setup_bolt_2 + 450 setup_bolt_3 + 450 setup_bolt_4
  + 450 setup_bolt_5 + 450 setup_bolt_6 + 450 setup_bolt_7 + 450 setup_bolt_8
  + 2 stock_bolt_1 + 2 stock_bolt_2 + 2 stock_bolt_3 + 2 stock_bolt_4
  + 2 stock_bolt_5 + 2 stock_bolt_6 + 2 stock_bolt_7 + 2 stock_bolt_8
  + 600 setup_hinge_1 + 600 setup_hinge_2 + 600 setup_hinge_3 + 600 setup_hinge_4
  + 600 setup_hinge_5 + 600 setup_hinge_6 + 600 setup_hinge_7 + 600 setup_hinge_8
  + 3 stock_hinge_1 + 3 stock_hinge_2 + 3 stock_hinge_3 + 3 stock_hinge_4
  + 3 stock_hinge_5 + 3 stock_hinge_6 + 3 stock_hinge_7 + 3 stock_hinge_8
  + 300 setup_latch_1 + 300 setup_latch_2 + 300 setup_latch_3 + 300 setup_latch_4
  + 300 setup_latch_5 + 300 setup_latch_6 + 300 setup_latch_7 + 300 setup_latch_8
  + 3 stock_latch_1 + 3 stock_latch_2 + 3 stock_latch_3 + 3 stock_latch_4
  + 3 stock_latch_5 + 3 stock_latch_6 + 3 stock_latch_7 + 3 stock_latch_8
  + 700 setup_rail_1 + 700 setup_rail_2 + 700 setup_rail_3 + 700 setup_rail_4
  + 700 setup_rail_5 + 700 setup_rail_6 + 700 setup_rail_7 + 700 setup_rail_8
  + 4 stock_rail_1 + 4 stock_rail_2 + 4 stock_rail_3 + 4 stock_rail_4
  + 4 stock_rail_5 + 4 stock_rail_6 + 4 stock_rail_7 + 4 stock_rail_8

Subject To
 \ Old stock and production cover the week's demand; the rest is new stock.
 demand_bolt_1: make_bolt_1 - stock_bolt_1 = 40
 demand_bolt_2: stock_bolt_1 + make_bolt_2 - stock_bolt_2 = 110
 demand_bolt_3: stock_bolt_2 + make_bolt_3 - stock_bolt_3 = 30
 demand_bolt_4: stock_bolt_3 + make_bolt_4 - stock_bolt_4 = 60
 demand_bolt_5: stock_bolt_4 + make_bolt_5 - stock_bolt_5 = 30
 demand_bolt_6: stock_bolt_5 + make_bolt_6 - stock_bolt_6 = 90
 demand_bolt_7: stock_bolt_6 + make_bolt_7 - stock_bolt_7 = 90
 demand_bolt_8: stock_bolt_7 + make_bolt_8 - stock_bolt_8 = 90
 demand_hinge_1: make_hinge_1 - stock_hinge_1 = 50
 demand_hinge_2: stock_hinge_1 + make_hinge_2 - stock_hinge_2 = 80
 demand_hinge_3: stock_hinge_2 + make_hinge_3 - stock_hinge_3 = 50
 demand_hinge_4: stock_hinge_3 + make_hinge_4 - stock_hinge_4 = 30
 demand_hinge_5: stock_hinge_4 + make_hinge_5 - stock_hinge_5 = 90
 demand_hinge_6: stock_hinge_5 + make_hinge_6 - stock_hinge_6 = 20
 demand_hinge_7: stock_hinge_6 + make_hinge_7 - stock_hinge_7 = 80
 demand_hinge_8: stock_hinge_7 + make_hinge_8 - stock_hinge_8 = 80
 demand_latch_1: make_latch_1 - stock_latch_1 = 50
 demand_latch_2: stock_latch_1 + make_latch_2 - stock_latch_2 = 20
 demand_latch_3: stock_latch_2 + make_latch_3 - stock_latch_3 = 90
 demand_latch_4: stock_latch_3 + make_latch_4 - stock_latch_4 = 60
 demand_latch_5: stock_latch_4 + make_latch_5 - stock_latch_5 = 50
 demand_latch_6: stock_latch_5 + make_latch_6 - stock_latch_6 = 110
 demand_latch_7: stock_latch_6 + make_latch_7 - stock_latch_7 = 30
 demand_latch_8: stock_latch_7 + make_latch_8 - stock_latch_8 = 70
 demand_rail_1: make_rail_1 - stock_rail_1 = 20
 demand_rail_2: stock_rail_1 + make_rail_2 - stock_rail_2 = 20
 demand_rail_3: stock_rail_2 + make_rail_3 - stock_rail_3 = 20
 demand_rail_4: stock_rail_3 + make_rail_4 - stock_rail_4 = 120
 demand_rail_5: stock_rail_4 + make_rail_5 - stock_rail_5 = 100
 demand_rail_6: stock_rail_5 + make_rail_6 - stock_rail_6 = 20
 demand_rail_7: stock_rail_6 + make_rail_7 - stock_rail_7 = 80
 demand_rail_8: stock_rail_7 + make_rail_8 - stock_rail_8 = 120

 \ Nothing is made without a set-up.
 ready_bolt_1: make_bolt_1 - 290 setup_bolt_1 <= 0
 ready_bolt_2: make_bolt_2 - 290 setup_bolt_2 <= 0
 ready_bolt_3: make_bolt_3 - 290 setup_bolt_3 <= 0
 ready_bolt_4: make_bolt_4 - 290 setup_bolt_4 <= 0
 ready_bolt_5: make_bolt_5 - 290 setup_bolt_5 <= 0
 ready_bolt_6: make_bolt_6 - 270 setup_bolt_6 <= 0
 ready_bolt_7: make_bolt_7 - 180 setup_bolt_7 <= 0
 ready_bolt_8: make_bolt_8 - 90 setup_bolt_8 <= 0
 ready_hinge_1: make_hinge_1 - 280 setup_hinge_1 <= 0
 ready_hinge_2: make_hinge_2 - 280 setup_hinge_2 <= 0
 ready_hinge_3: make_hinge_3 - 280 setup_hinge_3 <= 0
 ready_hinge_4: make_hinge_4 - 280 setup_hinge_4 <= 0
 ready_hinge_5: make_hinge_5 - 270 setup_hinge_5 <= 0
 ready_hinge_6: make_hinge_6 - 180 setup_hinge_6 <= 0
 ready_hinge_7: make_hinge_7 - 160 setup_hinge_7 <= 0
 ready_hinge_8: make_hinge_8 - 80 setup_hinge_8 <= 0
 ready_latch_1: make_latch_1 - 290 setup_latch_1 <= 0
 ready_latch_2: make_latch_2 - 290 setup_latch_2 <= 0
 ready_latch_3: make_latch_3 - 290 setup_latch_3 <= 0
 ready_latch_4: make_latch_4 - 290 setup_latch_4 <= 0
 ready_latch_5: make_latch_5 - 260 setup_latch_5 <= 0
 ready_latch_6: make_latch_6 - 210 setup_latch_6 <= 0
 ready_latch_7: make_latch_7 - 100 setup_latch_7 <= 0
 ready_latch_8: make_latch_8 - 70 setup_latch_8 <= 0
 ready_rail_1: make_rail_1 - 290 setup_rail_1 <= 0
 ready_rail_2: make_rail_2 - 290 setup_rail_2 <= 0
 ready_rail_3: make_rail_3 - 290 setup_rail_3 <= 0
 ready_rail_4: make_rail_4 - 290 setup_rail_4 <= 0
 ready_rail_5: make_rail_5 - 290 setup_rail_5 <= 0
 ready_rail_6: make_rail_6 - 220 setup_rail_6 <= 0
 ready_rail_7: make_rail_7 - 200 setup_rail_7 <= 0
 ready_rail_8: make_rail_8 - 120 setup_rail_8 <= 0

 \ A unit takes a minute, and set-ups share the machine's minutes with production.
 machine_1:
  + make_bolt_1 + 20 setup_bolt_1 + make_hinge_1 + 30 setup_hinge_1
  + make_latch_1 + 20 setup_latch_1 + make_rail_1 + 20 setup_rail_1 <= 310
 machine_2:
  + make_bolt_2 + 20 setup_bolt_2 + make_hinge_2 + 30 setup_hinge_2
  + make_latch_2 + 20 setup_latch_2 + make_rail_2 + 20 setup_rail_2 <= 310
 machine_3:
  + make_bolt_3 + 20 setup_bolt_3 + make_hinge_3 + 30 setup_hinge_3
  + make_latch_3 + 20 setup_latch_3 + make_rail_3 + 20 setup_rail_3 <= 310
 machine_4:
  + make_bolt_4 + 20 setup_bolt_4 + make_hinge_4 + 30 setup_hinge_4
  + make_latch_4 + 20 setup_latch_4 + make_rail_4 + 20 setup_rail_4 <= 310
 machine_5:
  + make_bolt_5 + 20 setup_bolt_5 + make_hinge_5 + 30 setup_hinge_5
  + make_latch_5 + 20 setup_latch_5 + make_rail_5 + 20 setup_rail_5 <= 310
 machine_6:
  + make_bolt_6 + 20 setup_bolt_6 + make_hinge_6 + 30 setup_hinge_6
  + make_latch_6 + 20 setup_latch_6 + make_rail_6 + 20 setup_rail_6 <= 310
 machine_7:
  + make_bolt_7 + 20 setup_bolt_7 + make_hinge_7 + 30 setup_hinge_7
  + make_latch_7 + 20 setup_latch_7 + make_rail_7 + 20 setup_rail_7 <= 310
 machine_8:
  + make_bolt_8 + 20 setup_bolt_8 + make_hinge_8 + 30 setup_hinge_8
  + make_latch_8 + 20 setup_latch_8 + make_rail_8 + 20 setup_rail_8 <= 310

Binary
  setup_bolt_1 setup_bolt_2 setup_bolt_3 setup_bolt_4
  setup_bolt_5 setup_bolt_6 setup_bolt_7 setup_bolt_8
  setup_hinge_1 setup_hinge_2 setup_hinge_3 setup_hinge_4
  setup_hinge_5 setup_hinge_6 setup_hinge_7 setup_hinge_8
  setup_latch_1 setup_latch_2 setup_latch_3 setup_latch_4
  setup_latch_5 setup_latch_6 setup_latch_7 setup_latch_8
  setup_rail_1 setup_rail_2 setup_rail_3 setup_rail_4
  setup_rail_5 setup_rail_6 setup_rail_7 setup_rail_8

End
