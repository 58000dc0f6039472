"""The figures as published: Geng and Xie, Chance-constrained Unit Commitment via the Scenario Approach."""

BETA = 1e-4
VARIABLES = 75_168
TABLE_1 = {
    0.3: (143, 253_416),
    0.2: (221, 380_419),
    0.1: (455, 761_394),
    0.075: (610, 1_015_370),
    0.05: (921, 1_523_320),
    0.025: (1_853, 3_047_161),
    0.01: (4_650, 7_618_678),
}
SIZES = tuple(range(100, 1001, 100))
RUNS = 10
# The text gives Figures 2 and 3 at their two ends only.
COST = {100: 1.356e6, 1000: 1.369e6}
RISK = {100: 0.19, 1000: 0.02}
SUPPORT_LEAST = (19, 21, 22, 22, 22, 22, 23, 23, 23, 24)
SUPPORT_MOST = (24,) * 10
REDUCTION_DIFFERENCE = 1e-6
NETWORK_SUPPORT = (30, 50)
