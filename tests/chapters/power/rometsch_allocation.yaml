rometsch.fig4_8: {right: -0.5, wrong: -0.87, as: Sobol points in place of random ones}
rometsch.fig4_9: {right: 0.13, wrong: 0.7, as: a sampler that only halves the variance}
rometsch.fig4_10: {right: 0.28, wrong: 0.03, as: two paths that converge alike; the right value is a bridge's lead over incremental paths}
rometsch.fig4_12: {right: 1, wrong: 2.3, as: a supercube that removes a little over half of the variance}
rometsch.fig4_13: {right: -0.5, wrong: -0.33, as: weights with no moment beyond the power 1.5}
rometsch.fig4_14: {right: 0.29, wrong: 0.67, as: a supercube with incremental paths in place of Sobol points with a bridge}
rometsch.fig4_15: {right: 0, wrong: 0.17, as: incremental paths in place of the bridge}
rometsch.fig4_17: {right: 1, wrong: 2.4, as: a supercube that removes a little over half of the variance}
rometsch.fig4_18: {right: -0.5, wrong: -0.89, as: Sobol points in place of random ones}
rometsch.fig4_19: {right: -1, wrong: -0.77, as: unscrambled points without their origin}
rometsch.simulated_shares: {right: [0.03, 0.15], wrong: [0.92, 1.4], as: Euler's scheme with 32 steps and no extrapolation}
rometsch.many_states: {right: [0.4, 0.8, 1.2], wrong: [3.6, 6, 256], as: Euler's scheme with 8 steps; paths that grow like the square of the variables}
rometsch.qmc_many_states: {right: 9, wrong: 1, as: random points in place of Sobol points}
