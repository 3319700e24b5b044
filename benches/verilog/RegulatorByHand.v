module RegulatorByHand(input clk, rst, enable, input signed [11:0] setpoint, sample,
                       output signed [10:0] drive);
  // The sums of the last one, two and three samples, so that every adder has two operands.
  reg signed [11:0] one;
  reg signed [12:0] two;
  reg signed [13:0] three;
  reg signed [15:0] integral;
  reg fresh;

  wire on = enable & !fresh;
  wire signed [13:0] four = three + sample;
  wire signed [12:0] error = setpoint - $signed(four[13:2]);
  // The sign bit is left out of the adder, so that the tool keeps both adders on carry chains.
  wire [13:0] low = {1'b0, error} + {1'b0, error[11:0], 1'b0};
  wire signed [14:0] triple = {error[12], low[13:0]};
  wire signed [14:0] sum = triple + $signed(integral[15:4]);
  wire signed [16:0] total = integral + error;

  wire drive_fits = sum[14:12] == 3'b000 | sum[14:12] == 3'b111;
  assign drive = !on ? 11'd0 : drive_fits ? sum[12:2] : {sum[14], {10{!sum[14]}}};

  always @(posedge clk) begin
    fresh <= rst;
    if (rst) {one, two, three} <= 0;
    else begin
      one <= sample;
      two <= one + sample;
      three <= two + sample;
    end
    if (!on) integral <= 0;
    else integral <= total[16] == total[15] ? total[15:0] : {total[16], {15{!total[16]}}};
  end
endmodule
