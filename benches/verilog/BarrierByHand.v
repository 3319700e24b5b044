module BarrierByHand(input clk, rst, input [15:0] arrive, input reset, output release__);
  reg fresh;
  reg [15:0] seen;
  wire [15:0] here = seen | arrive;
  // A carry chain is a wide AND that takes no LUT.
  wire [16:0] sum = here + 17'd1;
  wire restart = reset | fresh, all_here = sum[16];
  assign release__ = !restart & all_here;

  always @(posedge clk) begin
    fresh <= rst;
    seen <= restart | all_here ? 16'd0 : here;
  end
endmodule
