steps.strong: {right: [0.5, 1], wrong: [1, 0.5], as: the two schemes exchanged}
steps.weak: {right: [1, 1], wrong: [0.5, 0.5], as: the error of paths in place of that of means}
steps.trade: {right: -0.333, wrong: -0.5, as: exact steps}
steps.variances: {right: [2, 4], wrong: [1, 1], as: independent coarse and fine paths}
steps.multilevel: {right: 2, wrong: 3, as: one level}
andersen.i_euler_70: {right: [-3.955, -2.18, -1.222, -0.603, -0.268, -0.109], wrong: [-25.1, -27.7, -24.7, -23.0, -16.8, -14.7], as: Euler's scheme with a reflected variance}
andersen.i_euler_100: {right: [-6.394, -3.685, -2.048, -1.051, -0.516, -0.243], wrong: [-41.0, -41.9, -37.6, -34.3, -27.6, -24.5], as: Euler's scheme with a reflected variance}
andersen.i_euler_140: {right: [-4.273, -1.913, -0.756, -0.269, -0.105, -0.045], wrong: [-47.3, -46.1, -40.5, -35.5, -28.5, -24.6], as: Euler's scheme with a reflected variance}
andersen.i_qe_70: {right: [-0.853, -0.172, 0.003, 0.006, 0.004, -0.02], wrong: [-25.1, -27.7, -24.7, -23.0, -16.8, -14.7], as: Euler's scheme with a reflected variance}
andersen.i_qe_100: {right: [-1.022, -0.311, -0.049, -0.002, 0.004, -0.009], wrong: [-41.0, -41.9, -37.6, -34.3, -27.6, -24.5], as: Euler's scheme with a reflected variance}
andersen.i_qe_140: {right: [0.077, 0.023, 0.004, -0.002, 0.0, 0.0], wrong: [-47.3, -46.1, -40.5, -35.5, -28.5, -24.6], as: Euler's scheme with a reflected variance}
andersen.i_qem_70: {right: [-0.114, 0.012, 0.025, 0.008, 0.003, -0.021], wrong: [-25.1, -27.7, -24.7, -23.0, -16.8, -14.7], as: Euler's scheme with a reflected variance}
andersen.i_qem_100: {right: [-0.233, -0.133, -0.002, 0.006, 0.005, -0.009], wrong: [-41.0, -41.9, -37.6, -34.3, -27.6, -24.5], as: Euler's scheme with a reflected variance}
andersen.i_qem_140: {right: [0.086, 0.025, 0.004, -0.002, 0.0, 0.0], wrong: [-47.3, -46.1, -40.5, -35.5, -28.5, -24.6], as: Euler's scheme with a reflected variance}
andersen.ii_euler_70: {right: [-4.565, -2.698, -1.326, -0.632, -0.413, -0.15], wrong: [-44.7, -37.5, -35.4, -29.6, -26.7, -24.0], as: Euler's scheme with a reflected variance}
andersen.ii_euler_100: {right: [-7.039, -4.184, -2.187, -1.104, -0.664, -0.277], wrong: [-60.4, -52.2, -48.8, -42.0, -38.2, -34.7], as: Euler's scheme with a reflected variance}
andersen.ii_euler_140: {right: [-6.067, -3.351, -1.611, -0.749, -0.481, -0.172], wrong: [-67.0, -57.7, -52.9, -45.3, -40.5, -36.3], as: Euler's scheme with a reflected variance}
andersen.ii_qe_70: {right: [-0.161, -0.09, -0.016, 0.021, -0.053, 0.033], wrong: [-44.7, -37.5, -35.4, -29.6, -26.7, -24.0], as: Euler's scheme with a reflected variance}
andersen.ii_qe_100: {right: [0.459, 0.108, 0.019, 0.019, -0.051, 0.026], wrong: [-60.4, -52.2, -48.8, -42.0, -38.2, -34.7], as: Euler's scheme with a reflected variance}
andersen.ii_qe_140: {right: [0.362, 0.021, -0.001, 0.009, -0.053, 0.01], wrong: [-67.0, -57.7, -52.9, -45.3, -40.5, -36.3], as: Euler's scheme with a reflected variance}
andersen.ii_qem_70: {right: [-0.07, -0.076, -0.015, 0.021, -0.054, 0.033], wrong: [-44.7, -37.5, -35.4, -29.6, -26.7, -24.0], as: Euler's scheme with a reflected variance}
andersen.ii_qem_100: {right: [0.528, 0.118, 0.019, 0.019, -0.042, 0.026], wrong: [-60.4, -52.2, -48.8, -42.0, -38.2, -34.7], as: Euler's scheme with a reflected variance}
andersen.ii_qem_140: {right: [0.324, 0.006, -0.006, 0.007, -0.054, 0.01], wrong: [-67.0, -57.7, -52.9, -45.3, -40.5, -36.3], as: Euler's scheme with a reflected variance}
andersen.iii_euler_70: {right: [-2.957, -1.522, -0.737, -0.245, -0.166, -0.011], wrong: [-15.9, -13.9, -11.0, -8.7, -7.0, -5.6], as: Euler's scheme with a reflected variance}
andersen.iii_euler_100: {right: [-4.365, -2.277, -1.119, -0.439, -0.235, -0.06], wrong: [-22.9, -20.0, -16.3, -13.2, -10.7, -8.7], as: Euler's scheme with a reflected variance}
andersen.iii_euler_140: {right: [-4.495, -2.264, -1.092, -0.432, -0.209, -0.076], wrong: [-25.6, -22.0, -17.6, -14.0, -11.1, -8.9], as: Euler's scheme with a reflected variance}
andersen.iii_qe_70: {right: [-0.188, -0.1, -0.124, 0.028, -0.1, 0.044], wrong: [-15.9, -13.9, -11.0, -8.7, -7.0, -5.6], as: Euler's scheme with a reflected variance}
andersen.iii_qe_100: {right: [0.372, 0.123, -0.084, 0.024, -0.078, 0.023], wrong: [-22.9, -20.0, -16.3, -13.2, -10.7, -8.7], as: Euler's scheme with a reflected variance}
andersen.iii_qe_140: {right: [0.557, 0.164, -0.071, 0.02, -0.067, 0.005], wrong: [-25.6, -22.0, -17.6, -14.0, -11.1, -8.9], as: Euler's scheme with a reflected variance}
andersen.iii_qem_70: {right: [-0.01, -0.052, -0.113, 0.031, -0.099, 0.044], wrong: [-15.9, -13.9, -11.0, -8.7, -7.0, -5.6], as: Euler's scheme with a reflected variance}
andersen.iii_qem_100: {right: [0.492, 0.144, -0.077, 0.025, -0.077, 0.023], wrong: [-22.9, -20.0, -16.3, -13.2, -10.7, -8.7], as: Euler's scheme with a reflected variance}
andersen.iii_qem_140: {right: [0.529, 0.132, -0.074, 0.019, -0.067, 0.005], wrong: [-25.6, -22.0, -17.6, -14.0, -11.1, -8.9], as: Euler's scheme with a reflected variance}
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
