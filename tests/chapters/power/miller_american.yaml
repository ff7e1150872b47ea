# The right value of a table's figure is the printed one.
miller.t4_1.1.mean: {right: 12.562, wrong: 13.002, as: normals about 2.5% too wide}
miller.t4_1.1.sd: {right: 1.856, wrong: 2.320, as: groups of 16 runs}
miller.t4_1.3.mean: {right: 12.535, wrong: 12.974, as: normals about 2.5% too wide}
miller.t4_1.4.mean: {right: 10.992, wrong: 11.377, as: normals about 2.5% too wide}
miller.t4_1.4.sd: {right: 1.045, wrong: 1.306, as: groups of 16 runs}
miller.t4_1.6.mean: {right: 10.957, wrong: 11.340, as: normals about 2.5% too wide}
miller.t4_1.6.sd: {right: 0.843, wrong: 1.045, as: random points for Sobol's}
miller.t4_2.1.mean: {right: 19.907, wrong: 20.604, as: normals about 2.5% too wide}
miller.t4_2.1.sd: {right: 2.077, wrong: 2.596, as: groups of 16 runs}
miller.t4_2.3.mean: {right: 19.851, wrong: 20.546, as: normals about 2.5% too wide}
miller.t4_2.3.sd: {right: 1.528, wrong: 2.077, as: random points for Sobol's}
miller.t4_2.4.mean: {right: 17.557, wrong: 18.171, as: normals about 2.5% too wide}
miller.t4_2.4.sd: {right: 1.270, wrong: 1.587, as: groups of 16 runs}
miller.t4_3.1.mean: {right: 32.438, wrong: 33.573, as: normals about 2% too wide}
miller.t4_3.1.sd: {right: 3.421, wrong: 4.276, as: groups of 16 runs}
miller.t4_3.2.mean: {right: 32.285, wrong: 33.415, as: normals about 2% too wide}
miller.t4_3.2.sd: {right: 7.987, wrong: 2.600, as: Sobol's points for Halton's}
miller.t4_3.3.mean: {right: 35.431, wrong: 29.500, as: Sobol's points for Halton's}
miller.t4_3.3.sd: {right: 1.825, wrong: 3.421, as: random points for Sobol's}
miller.t4_3.4.mean: {right: 28.570, wrong: 29.570, as: normals about 2% too wide}
miller.t4_3.4.sd: {right: 1.990, wrong: 2.487, as: groups of 16 runs}
miller.t4_3.5.mean: {right: 25.258, wrong: 28.570, as: random points for Sobol's}
miller.t4_3.5.sd: {right: 2.010, wrong: 1.380, as: Sobol's points for Halton's}
miller.t4_4.1.mean: {right: 11.232, wrong: 11.262, as: another seed}
miller.t4_4.1.sd: {right: 1.456, wrong: 1.500, as: normals about 2% too wide}
miller.t4_4.2.mean: {right: 10.983, wrong: 11.013, as: another seed}
miller.t4_4.2.sd: {right: 0.638, wrong: 0.657, as: normals about 2% too wide}
miller.t4_4.3.mean: {right: 11.275, wrong: 11.305, as: another seed}
miller.t4_4.3.sd: {right: 0.801, wrong: 0.825, as: normals about 2% too wide}
miller.t4_4.4.mean: {right: 10.324, wrong: 10.354, as: another seed}
miller.t4_4.4.sd: {right: 0.762, wrong: 0.785, as: normals about 2% too wide}
miller.t4_4.5.mean: {right: 9.617, wrong: 9.647, as: another seed}
miller.t4_4.5.sd: {right: 0.280, wrong: 0.288, as: normals about 2% too wide}
miller.t4_5.1.mean: {right: 12.535, wrong: 12.974, as: normals about 2.5% too wide}
miller.t4_5.1.sd: {right: 1.818, wrong: 2.272, as: groups of 16 runs}
miller.t4_5.2.mean: {right: 12.540, wrong: 13.167, as: a year's discount left out}
miller.t4_5.2.sd: {right: 2.339, wrong: 1.818, as: random points for Halton's}
miller.t4_5.4.mean: {right: 10.979, wrong: 11.363, as: normals about 2.5% too wide}
miller.t4_5.4.sd: {right: 1.094, wrong: 1.368, as: groups of 16 runs}
miller.t4_5.5.mean: {right: 10.967, wrong: 11.515, as: a year's discount left out}
miller.t4_5.5.sd: {right: 2.810, wrong: 1.094, as: random points for Halton's}
miller.t4_5.7.mean: {right: 10.120, wrong: 10.474, as: normals about 2.5% too wide}
miller.t4_5.7.sd: {right: 0.736, wrong: 0.920, as: groups of 16 runs}
miller.t4_6.1.mean: {right: 19.753, wrong: 20.444, as: normals about 2.5% too wide}
miller.t4_6.1.sd: {right: 1.956, wrong: 2.445, as: groups of 16 runs}
miller.t4_6.2.mean: {right: 19.860, wrong: 20.853, as: a year's discount left out}
miller.t4_6.2.sd: {right: 5.361, wrong: 1.956, as: random points for Halton's}
miller.t4_6.4.mean: {right: 17.478, wrong: 18.090, as: normals about 2.5% too wide}
miller.t4_6.4.sd: {right: 1.243, wrong: 1.554, as: groups of 16 runs}
miller.t4_7.1.mean: {right: 32.438, wrong: 33.573, as: normals about 2% too wide}
miller.t4_7.1.sd: {right: 3.421, wrong: 4.276, as: groups of 16 runs}
miller.t4_7.2.mean: {right: 32.285, wrong: 33.899, as: a year's discount left out}
miller.t4_7.2.sd: {right: 7.987, wrong: 3.421, as: random points for Halton's}
miller.t4_7.4.mean: {right: 28.570, wrong: 29.570, as: normals about 2% too wide}
miller.t4_7.4.sd: {right: 1.990, wrong: 2.487, as: groups of 16 runs}
miller.t4_8.1.mean: {right: 11.232, wrong: 11.262, as: another seed}
miller.t4_8.1.sd: {right: 1.456, wrong: 1.500, as: normals about 2% too wide}
miller.t4_8.2.mean: {right: 11.014, wrong: 11.044, as: another seed}
miller.t4_8.2.sd: {right: 0.429, wrong: 0.442, as: normals about 2% too wide}
miller.t4_8.3.mean: {right: 11.273, wrong: 11.303, as: another seed}
miller.t4_8.3.sd: {right: 1.969, wrong: 2.028, as: normals about 2% too wide}
miller.t4_8.4.mean: {right: 10.324, wrong: 10.354, as: another seed}
miller.t4_8.4.sd: {right: 0.762, wrong: 0.785, as: normals about 2% too wide}
miller.t4_8.5.mean: {right: 9.879, wrong: 9.909, as: another seed}
miller.t4_8.5.sd: {right: 0.217, wrong: 0.224, as: normals about 2% too wide}
miller.t4_9.1.mean: {right: 12.952, wrong: 13.700, as: the regression is fitted on all roots}
miller.t4_9.2.mean: {right: 11.669, wrong: 12.952, as: points that do not repeat}
miller.t4_9.3.mean: {right: 2.373, wrong: 12.952, as: points that do not repeat}
miller.t4_9.4.mean: {right: 13.006, wrong: 11.669, as: the shifts are left out}
miller.t4_9.6.mean: {right: 13.321, wrong: 15.000, as: the regression is fitted on all roots}
miller.t4_9.7.mean: {right: 11.709, wrong: 13.321, as: points that do not repeat}
miller.t4_9.8.mean: {right: 2.532, wrong: 13.321, as: points that do not repeat}
miller.t4_9.9.mean: {right: 13.383, wrong: 15.000, as: the regression is fitted on all roots}
miller.t4_9.11.mean: {right: 13.379, wrong: 15.000, as: the regression is fitted on all roots}
miller.t4_9.12.mean: {right: 11.632, wrong: 13.379, as: points that do not repeat}
miller.t4_9.13.mean: {right: 2.458, wrong: 13.379, as: points that do not repeat}
miller.t4_9.14.mean: {right: 13.426, wrong: 15.000, as: the regression is fitted on all roots}
miller.fig4_8: {right: 0.8, wrong: 1.2, as: a smoothed tree that varies a fifth more than least squares}
miller.fig4_9: {right: 0.28, wrong: 3.6, as: the labels of roots and trees are exchanged}
miller.grid_bias: {right: 0.55, wrong: 1, as: roots whose evenness does nothing for the bias}
miller.smoothed_rqmc: {right: [1, 1], wrong: [3.3, 3.3], as: the gain that she finds for the random tree}
miller.smoothed_scatter: {right: 7, wrong: 1, as: random points for Sobol's}
miller.naive: {right: 7, wrong: 1.1, as: as many paths as least squares has}
miller.fig4_1: {right: 1, wrong: 3, as: a tree with 20 branches}
miller.sobol_gains: {right: 0.81, wrong: 1, as: random points for Sobol's}
miller.fig4_4: {right: 1, wrong: 0.5, as: random points for Sobol's}
miller.asset_dimension: {right: 0.94, wrong: 0, as: a shift of its own for every point}
miller.halton_loses: {right: 1.29, wrong: 1, as: random points for Halton's}
miller.fig4_7: {right: 1, wrong: 0.5, as: random points for Halton's}
