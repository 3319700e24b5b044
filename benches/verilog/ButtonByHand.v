module ButtonByHand(input clk, rst, contact, output click, double_click, long_press);
  reg down;
  reg [1:0] run;
  wire differs = contact != down;
  always @(posedge clk) begin
    run <= rst | !differs ? 2'd0 : {run[1] ^ run[0], !run[0]};
    down <= !rst & (&run ? contact : down);
  end

  // One timer serves the press and the gap. It is a shift register with feedback, which takes one
  // LUT where a counter takes six.
  function [5:0] advance(input [5:0] value);
    advance = {value[4:0], value[5] ~^ value[4]};
  endfunction
  function [5:0] after(input integer steps);
    for (after = 0; steps > 1; steps = steps - 1) after = advance(after);
  endfunction
  localparam [5:0] LONG = after(50), GAP = after(20);

  reg [5:0] timer;
  reg pressed, gap, held;
  assign long_press = pressed & timer == LONG;
  assign click = gap & timer == GAP;
  assign double_click = gap & !click & down;
  always @(posedge clk) begin
    timer <= (down ? pressed : gap) ? advance(timer) : 6'd0;
    if (rst) {pressed, gap, held} <= 0;
    else begin
      pressed <= down & !gap & !held & !long_press;
      gap <= !down & (pressed & !long_press | gap & !click);
      held <= down & (held | long_press | gap & !click);
    end
  end
endmodule
