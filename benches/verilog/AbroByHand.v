module AbroByHand(input clk, rst, a, b, r, output o);
  // Nothing is awaited in the first step, which then acts as `r` does.
  reg fresh, wait_a, wait_b;
  wire restart = r | fresh;
  wire still_a = wait_a & !a, still_b = wait_b & !b;
  assign o = !restart & (wait_a | wait_b) & !still_a & !still_b;

  always @(posedge clk) begin
    fresh <= rst;
    wait_a <= restart | still_a;
    wait_b <= restart | still_b;
  end
endmodule
