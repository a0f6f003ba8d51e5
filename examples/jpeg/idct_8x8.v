// Takes a block as eight rows of coefficients, and gives it as eight columns of pixels. Blocks may follow with no gap.
module idct_8x8 (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    input  wire [95:0] row,
    output wire        out_valid,
    output wire [71:0] column
);
    wire         row_done;
    wire [143:0] transformed;
    wire [143:0] transposed;

    // Two blocks: one fills by rows while the other drains by columns.
    reg [143:0] buffer [0:15];
    reg [3:0]   written;
    reg [3:0]   read;
    wire        draining = read[3] != written[3];

    always @(posedge clk) begin
        if (row_done) buffer[written] <= transformed;
        written <= rst ? 4'd0 : written + {3'd0, row_done};
        read    <= rst ? 4'd0 : read + {3'd0, draining};
    end

    genvar i;
    generate
        for (i = 0; i < 8; i = i + 1) begin : transpose
            wire [143:0] held = buffer[{read[3], i[2:0]}];
            assign transposed[18 * i +: 18] = held[18 * read[2:0] +: 18];
        end
    endgenerate

    idct_rows rows (.clk(clk), .rst(rst), .in_valid(in_valid), .x(row), .out_valid(row_done), .y(transformed));
    idct_columns columns (.clk(clk), .rst(rst), .in_valid(draining), .x(transposed), .out_valid(out_valid), .y(column));
endmodule
