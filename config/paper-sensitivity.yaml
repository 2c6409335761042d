# Which parameter most controls the predator-prey model of Harris, Biala and Khaliq (2022)?
# The model runs on a line, so that its 1,792 runs are quick. The ranges are our choice, round the paper's values.
definitions:
  h: a*u / (1 + a*u)
  u_star: c / (a*(b - c))
  v_star: (1 - u_star)*(1 + a*u_star) / a
species:
  u: {diffusion: 1,     reaction: u*(1 - u) - v*h}
  v: {diffusion: delta, reaction: b*v*h - c*v}
domain:
  x: {range: [0, 100], points: 128}
initial_conditions:
  disturbed: {u: u_star*(1 + 0.2*cos(pi*x/100)), v: v_star*(1 + 0.2*cos(3*pi*x/100))}
time: {end: 300, scheme: etdrk4, step: 0.2, save: {every: 5}}
sample:
  runs: 256
  sensitivity: true
  vary:
    alpha: {uniform: [1.2, 2]}
    a: {uniform: [2, 3]}               # how well predators find prey
    b: {uniform: [1.6, 2.4]}           # the predators' highest birth rate
    c: {uniform: [0.48, 0.72]}         # their death rate
    delta: {log_uniform: [0.5, 2]}     # how mobile they are, beside the prey
