// The board around Echo: a reset after configuration, and registers between it and the wires.
module top(input clk, rx, output reg tx, output [4:0] leds);
  reg [3:0] age = 0;
  reg [1:0] rx_synchronized;
  wire tx_next;

  always @(posedge clk) begin
    age <= {age[2:0], 1'b1};
    rx_synchronized <= {rx_synchronized[0], rx};
    tx <= tx_next;
  end

  Echo echo(.clk(clk), .rst(!age[3]), .rx(rx_synchronized[1]), .tx(tx_next), .leds(leds));
endmodule
