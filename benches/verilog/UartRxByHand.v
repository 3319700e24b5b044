module UartRxByHand(input clk, rst, line, output [7:0] byte__, output ready, framing_error);
  // With neither `busy` nor `broken` the receiver is idle.
  reg fresh, busy, data, broken;
  reg [2:0] tick;
  reg [7:0] held;
  // The bits so far, above a marker bit that counts them.
  reg [8:0] shift;

  wire sample = data & tick == 2;
  wire stop = sample & !shift[0];
  wire confirm = !data & tick == 3;
  assign ready = stop & line;
  assign framing_error = stop & !line;
  assign byte__ = ready ? shift[8:1] : held;

  always @(posedge clk) begin
    fresh <= rst;
    tick <= !busy ? 3'd0 : {tick[2] ^ (&tick[1:0]), tick[1] ^ tick[0], !tick[0]};
    if (sample | !data) shift <= !data ? 9'h0ff : {line, shift[8:1]};
    if (rst) {busy, data, broken, held} <= 0;
    else begin
      busy <= busy ? !stop & !(confirm & line) : !fresh & !broken & !line;
      data <= data ? !stop : busy & confirm & !line;
      broken <= !line & (broken | stop);
      held <= byte__;
    end
  end
endmodule
