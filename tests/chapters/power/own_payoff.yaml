# Gaps are in units of the last digit; the second number of Choi's tables is in standard errors.
choi.table4: {right: [0.5, 3], wrong: [2, 8], as: a last digit that is off by two; a simulation biased by eight standard errors}
choi.table5: {right: [0.5, 3], wrong: [2, 8], as: a last digit that is off by two; a simulation biased by eight standard errors}
choi.table6: {right: [0.5, 3], wrong: [2, 8], as: a last digit that is off by two; a simulation biased by eight standard errors}
choi.table7: {right: [0.5, 3], wrong: [2, 8], as: a last digit that is off by two; a simulation biased by eight standard errors}
choi.table8: {right: [0.5, 3], wrong: [2, 8], as: a last digit that is off by two; a simulation biased by eight standard errors}
choi.table9: {right: [0.5, 3], wrong: [2, 8], as: a last digit that is off by two; a simulation biased by eight standard errors}
bgk.table2_1: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_1_formulas: {right: [0.49, 0.49], wrong: [1, 1], as: a last digit that is off by one}
bgk.table2_2_25_dates: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_2_5_dates: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_2_formulas: {right: [0.49, 0.49], wrong: [1, 1], as: a last digit that is off by one}
bgk.table2_3_volatility_0_6: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_3_2_years: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_3_strike_110: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_3_formulas: {right: [0.49, 0.49], wrong: [1, 1], as: a last digit that is off by one}
bgk.table2_4: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_4_formulas: {right: [0.49, 0.49], wrong: [1, 1], as: a last digit that is off by one}
bgk.table2_5: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_5_formulas: {right: [0.49, 0.49], wrong: [1, 1], as: a last digit that is off by one}
bgk.table2_6: {right: 0.5, wrong: 2, as: a last digit that is off by two}
bgk.table2_6_formulas: {right: [0.49, 0.49], wrong: [1, 1], as: a last digit that is off by one}
fusai.barriers: {right: 0.5, wrong: 2, as: a last digit that is off by two}
