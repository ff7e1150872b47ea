mcleish4.control_estimate: {right: 0.4615, wrong: 0.4673, as: the payoff is not discounted}
mcleish4.control_var: {right: 1.447, wrong: 1.682, as: normals 3% too wide}
mcleish4.control_gain: {right: 30.2, wrong: 5.5, as: a ratio of standard deviations in place of variances}
mcleish4.importance_estimate: {right: 0.4615, wrong: 0.4673, as: the payoff is not discounted}
mcleish4.importance_var: {right: 1.283, wrong: 1.316, as: the payoff is not discounted}
mcleish4.importance_gain: {right: 34.0, wrong: 5.8, as: a ratio of standard deviations in place of variances}
mcleish4.optimal_estimate: {right: 0.4615, wrong: 0.4673, as: the payoff is not discounted}
mcleish4.optimal_weights:
  right: [-0.5502, 1.4486, 0.1003, 0.0491, -0.0477]
  wrong: [0.0713, 0.5542, 0.2554, 0.0559, 0.0631]
  as: weights from the variances alone, as if the estimators were independent
mcleish4.optimal_var: {right: 1.125, wrong: 1.264, as: normals 3% too wide}
mcleish4.optimal_gain:
  right: [38775, 3878, 3.878e+10]
  wrong: [31042, 3104, 3.104e+10]
  as: the third estimator runs through both strata in the same direction
mcleish4.information: {right: [88871, 8887], wrong: [86677, 8668], as: the payoff is not discounted}
mcleish4.delete_1: {right: 88158, wrong: 78438, as: normals 3% too wide}
mcleish4.delete_2: {right: 88097, wrong: 78426, as: normals 3% too wide}
mcleish4.delete_3: {right: 28000, wrong: 23872, as: normals 3% too wide}
mcleish4.delete_4: {right: 55907, wrong: 48408, as: normals 3% too wide}
mcleish4.delete_5: {right: 32300, wrong: 31243, as: normals 3% too wide}
mcleish4.delete_decision:
  right: [3, 1.55]
  wrong: [2, 0.31]
  as: estimators counted from 0; each loss divided by all ten evaluations
mcleish4.quantile_gain: {right: 194.7, wrong: 10.8, as: the self-normalised estimator}
