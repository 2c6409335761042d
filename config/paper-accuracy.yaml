# The study of Harris, Biala and Khaliq (2022), with an accuracy in place of a scheme, a step and a grid.
# Its spirals turn chaotic, so late snapshots are dear. Each run says until when it holds the accuracy.
parameters: {a: 1/0.4, b: 2.0, c: 0.6, delta: 1, u_star: 6/35, v_star: 116/245}
definitions: {h: a*u / (1 + a*u)}
species:
  u: {diffusion: 1,     reaction: u*(1 - u) - v*h}
  v: {diffusion: delta, reaction: b*v*h - c*v}
domain:
  x: {range: [0, 900], points: 450}
  y: {range: [0, 300], points: 150}
initial_conditions:
  A:
    u: u_star - 2e-7*(x - 0.1*y - 225)*(x - 0.1*y - 675)
    v: v_star - 3e-5*(x - 450) - 1.2e-4*(y - 150)
  B:
    u: u_star - 2e-7*(x - 180)*(x - 720) - 6e-7*(y - 90)*(y - 210)
    v: v_star - 3e-5*(x - 450) - 6e-5*(y - 135)
accuracy: 1e-2
time: {end: 1000, save: {every: 50}}
sweep:
  alpha: [2.0, 1.8, 1.6, 1.4, 1.2]
  initial_condition: [A, B]
