# The part of a Nav2 costmap that has changed since an earlier patch.

uint64 revision       # names the costmap once this patch is applied
uint64 base_revision  # what the patch applies to; 0 if it holds the whole costmap

uint32 size_x         # cells
uint32 size_y
float64 resolution    # m
float64 origin_x      # m, the outer corner of cell (0, 0)
float64 origin_y

# The changed cells, as runs in row-major order. Costs are Nav2's: 254 is lethal, 255 unknown.
uint32[] run_starts
uint32[] run_lengths
uint8[] costs
