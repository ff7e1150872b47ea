steps.strong: {right: [0.5, 1], wrong: [1, 0.5], as: the two schemes exchanged}
steps.weak: {right: [1, 1], wrong: [0.5, 0.5], as: the error of paths in place of that of means}
steps.trade: {right: -0.333, wrong: -0.5, as: exact steps}
steps.variances: {right: [2, 4], wrong: [1, 1], as: independent coarse and fine paths}
steps.multilevel: {right: 2, wrong: 3, as: one level}
andersen.i_euler_70: {right: [-3.955, -2.18, -1.222, -0.603, -0.268, -0.109], wrong: [-4.455, -2.68, -1.722, -1.103, -0.768, -0.609], as: a further bias of 0.5}
andersen.i_euler_100: {right: [-6.394, -3.685, -2.048, -1.051, -0.516, -0.243], wrong: [-6.894, -4.185, -2.548, -1.551, -1.016, -0.743], as: a further bias of 0.5}
andersen.i_euler_140: {right: [-4.273, -1.913, -0.756, -0.269, -0.105, -0.045], wrong: [-4.773, -2.413, -1.256, -0.769, -0.605, -0.545], as: a further bias of 0.5}
andersen.i_qe_70: {right: [-0.853, -0.172, 0.003, 0.006, 0.004, -0.02], wrong: [-1.353, -0.672, -0.497, -0.494, -0.496, -0.52], as: a further bias of 0.5}
andersen.i_qe_100: {right: [-1.022, -0.311, -0.049, -0.002, 0.004, -0.009], wrong: [-1.522, -0.811, -0.549, -0.502, -0.496, -0.509], as: a further bias of 0.5}
andersen.i_qe_140: {right: [0.077, 0.023, 0.004, -0.002, 0.0, 0.0], wrong: [-0.423, -0.477, -0.496, -0.502, -0.5, -0.5], as: a further bias of 0.5}
andersen.i_qem_70: {right: [-0.114, 0.012, 0.025, 0.008, 0.003, -0.021], wrong: [-0.614, -0.488, -0.475, -0.492, -0.497, -0.521], as: a further bias of 0.5}
andersen.i_qem_100: {right: [-0.233, -0.133, -0.002, 0.006, 0.005, -0.009], wrong: [-0.733, -0.633, -0.502, -0.494, -0.495, -0.509], as: a further bias of 0.5}
andersen.i_qem_140: {right: [0.086, 0.025, 0.004, -0.002, 0.0, 0.0], wrong: [-0.414, -0.475, -0.496, -0.502, -0.5, -0.5], as: a further bias of 0.5}
andersen.ii_euler_70: {right: [-4.565, -2.698, -1.326, -0.632, -0.413, -0.15], wrong: [-5.065, -3.198, -1.826, -1.132, -0.913, -0.65], as: a further bias of 0.5}
andersen.ii_euler_100: {right: [-7.039, -4.184, -2.187, -1.104, -0.664, -0.277], wrong: [-7.539, -4.684, -2.687, -1.604, -1.164, -0.777], as: a further bias of 0.5}
andersen.ii_euler_140: {right: [-6.067, -3.351, -1.611, -0.749, -0.481, -0.172], wrong: [-6.567, -3.851, -2.111, -1.249, -0.981, -0.672], as: a further bias of 0.5}
andersen.ii_qe_70: {right: [-0.161, -0.09, -0.016, 0.021, -0.053, 0.033], wrong: [-0.661, -0.59, -0.516, -0.479, -0.553, -0.467], as: a further bias of 0.5}
andersen.ii_qe_100: {right: [0.459, 0.108, 0.019, 0.019, -0.051, 0.026], wrong: [-0.041, -0.392, -0.481, -0.481, -0.551, -0.474], as: a further bias of 0.5}
andersen.ii_qe_140: {right: [0.362, 0.021, -0.001, 0.009, -0.053, 0.01], wrong: [-0.138, -0.479, -0.501, -0.491, -0.553, -0.49], as: a further bias of 0.5}
andersen.ii_qem_70: {right: [-0.07, -0.076, -0.015, 0.021, -0.054, 0.033], wrong: [-0.57, -0.576, -0.515, -0.479, -0.554, -0.467], as: a further bias of 0.5}
andersen.ii_qem_100: {right: [0.528, 0.118, 0.019, 0.019, -0.042, 0.026], wrong: [0.028, -0.382, -0.481, -0.481, -0.542, -0.474], as: a further bias of 0.5}
andersen.ii_qem_140: {right: [0.324, 0.006, -0.006, 0.007, -0.054, 0.01], wrong: [-0.176, -0.494, -0.506, -0.493, -0.554, -0.49], as: a further bias of 0.5}
andersen.iii_euler_70: {right: [-2.957, -1.522, -0.737, -0.245, -0.166, -0.011], wrong: [-3.457, -2.022, -1.237, -0.745, -0.666, -0.511], as: a further bias of 0.5}
andersen.iii_euler_100: {right: [-4.365, -2.277, -1.119, -0.439, -0.235, -0.06], wrong: [-4.865, -2.777, -1.619, -0.939, -0.735, -0.56], as: a further bias of 0.5}
andersen.iii_euler_140: {right: [-4.495, -2.264, -1.092, -0.432, -0.209, -0.076], wrong: [-4.995, -2.764, -1.592, -0.932, -0.709, -0.576], as: a further bias of 0.5}
andersen.iii_qe_70: {right: [-0.188, -0.1, -0.124, 0.028, -0.1, 0.044], wrong: [-0.688, -0.6, -0.624, -0.472, -0.6, -0.456], as: a further bias of 0.5}
andersen.iii_qe_100: {right: [0.372, 0.123, -0.084, 0.024, -0.078, 0.023], wrong: [-0.128, -0.377, -0.584, -0.476, -0.578, -0.477], as: a further bias of 0.5}
andersen.iii_qe_140: {right: [0.557, 0.164, -0.071, 0.02, -0.067, 0.005], wrong: [0.057, -0.336, -0.571, -0.48, -0.567, -0.495], as: a further bias of 0.5}
andersen.iii_qem_70: {right: [-0.01, -0.052, -0.113, 0.031, -0.099, 0.044], wrong: [-0.51, -0.552, -0.613, -0.469, -0.599, -0.456], as: a further bias of 0.5}
andersen.iii_qem_100: {right: [0.492, 0.144, -0.077, 0.025, -0.077, 0.023], wrong: [-0.008, -0.356, -0.577, -0.475, -0.577, -0.477], as: a further bias of 0.5}
andersen.iii_qem_140: {right: [0.529, 0.132, -0.074, 0.019, -0.067, 0.005], wrong: [0.029, -0.368, -0.574, -0.481, -0.567, -0.495], as: a further bias of 0.5}
heston.price.andersen_i: {right: [0, 0, 0, 0], wrong: [12.23755, 15.05718, 23.03684, 20.88361], as: volatilities in place of variances}
heston.price.andersen_ii: {right: [0, 0, 0], wrong: [15.35515, 27.15342, 26.99717], as: volatilities in place of variances}
heston.price.choi_kwok: {right: [0], wrong: [27.15320], as: volatilities in place of variances}
heston.price.andersen_iii_rate_5pct: {right: [0, 0, 0], wrong: [7.95312, 15.78495, 20.43063], as: volatilities in place of variances}
heston.price.broadie_kaya_1: {right: [0], wrong: [8.77454], as: volatilities in place of variances}
heston.price.broadie_kaya_2: {right: [0], wrong: [16.20621], as: volatilities in place of variances}
heston.price.kahl_jaeckel: {right: [0], wrong: [0.22971], as: volatilities in place of variances}
heston.price.smith: {right: [0], wrong: [17.96588], as: volatilities in place of variances}
heston.price.lewis_short: {right: [0, 0, 0, 0, 0, 0], wrong: [0.00215, 0.10404, 0.83196, 0.83196, 0.07862, 0.00062], as: volatilities in place of variances}
heston.price.benchop_slv: {right: [0, 0, 0], wrong: [7.07022, 9.70508, 6.53254], as: volatilities in place of variances}
heston.price.ball_roma_a: {right: [0, 0, 0, 0, 0], wrong: [4.55727, 6.13938, 6.94643, 6.87455, 6.17399], as: volatilities in place of variances}
heston.price.ball_roma_b: {right: [0, 0, 0, 0, 0], wrong: [4.70852, 6.06406, 6.76621, 6.77349, 6.26075], as: volatilities in place of variances}
heston.price.fang_oosterlee_1y: {right: [0], wrong: [9.50224], as: volatilities in place of variances}
heston.price.fang_oosterlee_10y: {right: [0], wrong: [26.73263], as: volatilities in place of variances}
heston.price.lord_sv_i: {right: [0], wrong: [16.20617], as: volatilities in place of variances}
heston.price.lord_sv_ii: {right: [0], wrong: [23.03681], as: volatilities in place of variances}
heston.price.lewis: {right: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0], wrong: [6.21929, 6.21929, 7.16101, 7.16101, 7.79521, 7.79521, 8.10497, 8.10497, 8.11444, 8.11444], as: volatilities in place of variances}
