// Feeds build/rows.hex to the IDCT, and prints each column of pixels.
module picture_tb;
    parameter ROWS = 8;

    reg [95:0] rows [0:ROWS - 1];
    reg clk = 0, rst = 1;
    integer next = 0;
    wire out_valid;
    wire [71:0] column;

    idct_8x8 idct (.clk(clk), .rst(rst), .in_valid(next < ROWS), .row(rows[next]), .out_valid(out_valid), .column(column));

    initial $readmemh("build/rows.hex", rows);
    always #1 clk = !clk;
    always @(posedge clk) begin
        rst <= 0;
        if (!rst) next <= next + 1;
        if (!rst && out_valid) $display("%h", column);
        if (next == ROWS + 20) $finish;
    end
endmodule
