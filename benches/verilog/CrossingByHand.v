module CrossingByHand(input clk, rst, request, hold, fault, output [1:0] lamp, output walk);
  // A phase is the lamp and one more bit, so that the outputs can be read off the next one.
  localparam GREEN = 3'b000, AMBER = 3'b001, RED = 3'b010, WALK = 3'b110, CLEAR = 3'b011,
             LIT = 3'b101, DARK = 3'b111;

  // One timer serves all phases. It is a shift register with feedback, which takes one LUT, and
  // each phase tests just the bits that tell its last step from the earlier ones.
  reg [4:0] timer;
  reg [2:0] phase, successor;
  reg fresh, requested, due;
  always @*
    case (phase)
      GREEN: {due, successor} = {timer[4] & timer[2:0] == 0, AMBER};  // 30 steps
      AMBER: {due, successor} = {timer[2], RED};  // 4
      RED: {due, successor} = {timer[0], WALK};  // 2
      WALK: {due, successor} = {timer[4:2] == 3'b101, CLEAR};  // 15
      CLEAR: {due, successor} = {timer[1], GREEN};  // 3
      LIT: {due, successor} = {timer[3], DARK};  // 5
      DARK: {due, successor} = {timer[3], LIT};  // 5
      default: {due, successor} = 4'bx;
    endcase

  wire blinking = phase[2] & phase[0];
  wire restart = fresh | fault != blinking;
  wire runs = fault | !hold;
  wire ends = runs & due & (requested | request | fault);
  wire [2:0] next = restart ? (!fresh & fault ? LIT : GREEN) : ends ? successor : phase;
  assign lamp = {next[1], next[0] & next != CLEAR};
  assign walk = next == WALK;

  always @(posedge clk) begin
    fresh <= rst;
    phase <= next;
    requested <= !restart & !(ends & phase == CLEAR) & (requested | request & !hold);
    if (restart | ends) timer <= 0;
    else if (runs & !due) timer <= {timer[3:0], timer[4] ~^ timer[2]};
  end
endmodule
