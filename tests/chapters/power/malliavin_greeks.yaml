# The right gaps are from another seed. The wrong ones are from reruns with the fault that is named.
broadie_glasserman.table1_exact: {right: 0, wrong: 21, as: a volatility of 0.3}
broadie_glasserman.table1_price: {right: [1.9, 1.1], wrong: [22.5, 146.7], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table1_delta: {right: [1.6, 0.0], wrong: [15.4, 597.0], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table1_vega: {right: [1.9, 1.2], wrong: [9.4, 137.6], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table1_gamma: {right: [1.4, 0.8], wrong: [9.2, 20.0], as: a lost factor of two; standard errors half as large}
broadie_glasserman.table1_rho: {right: [1.6, 1.6], wrong: [16.7, 2766.8], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table1_theta: {right: [1.9, 1.2], wrong: [19.2, 137.7], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table2_price: {right: [0.9, 0.0], wrong: [16.4, 153.3], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table2_delta: {right: [1.1, 0.0], wrong: [13.8, 817.2], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table2_vega: {right: [1.4, 0.3], wrong: [8.1, 197.0], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table2_gamma: {right: [1.2, 1.9], wrong: [8.1, 32.3], as: a lost factor of two; standard errors half as large}
broadie_glasserman.table2_rho: {right: [1.1, 0.6], wrong: [14.8, 1500.8], as: a volatility of 0.3; standard errors half as large}
broadie_glasserman.table2_theta: {right: [1.7, 0.8], wrong: [14.4, 141.8], as: a volatility of 0.3; standard errors half as large}
# The printed exact values are the only ones that meet their rules. The other right values are the closed forms.
fournie.exact: {right: [0.725747, 0.016660, 33.320063, -0.001335, -0.000389, -0.777516], wrong: [0.636831, 0.018762, 37.524, 0.000772905, -0.000442162, -0.884324], as: an interest rate of 0.05}
fournie.differences: {right: [0.72574688, 0.01666123, 33.32246, -0.0013348588, -0.00038875685, -0.77751371], wrong: [0.636831, 0.018762, 37.524, 0.000772905, -0.000442162, -0.884324], as: an interest rate of 0.05}
fournie.malliavin: {right: [0.72574688, 0.01666123, 33.32246, -0.0013348588, -0.00038875685, -0.77751371], wrong: [0.636831, 0.018762, 37.524, 0.000772905, -0.000442162, -0.884324], as: an interest rate of 0.05}
