// A quarterly New Keynesian model, in percent, with shocks to demand and to costs. The numbers are round
// ones of our own. new_keynesian.toml defines inflation and the interest rate, and unemployment follows
// Okun's law. docs/variables.md has the commands.
//
// laborsearch: title = New Keynesian model
// laborsearch: period = quarter
// laborsearch: inflation = pi; interest_rate = 4*i; unemployment = 0.06*exp(-0.08*x)
// laborsearch: observed = inflation, interest_rate
// laborsearch: 0 < sd_d; 0 < sd_u; 0 < rho_u < 1; 0 < rho_d < 1

var x  (long_name='output gap')
    pi (long_name='inflation, percent a quarter')
    i  (long_name='interest rate, percent a quarter')
    d  (long_name='demand')
    u  (long_name='cost push');
varexo e_d e_u;
parameters beta kappa phi phi_x rho_i pi_bar r_bar rho_d rho_u sd_d sd_u;

beta   = 0.99;
kappa  = 0.05;   // the slope of the Phillips curve
phi    = 1.5;    // the response of the interest rate to inflation
phi_x  = 0.125;  // and to the output gap
rho_i  = 0.8;
pi_bar = 0.5;    // steady-state inflation
r_bar  = 0.5;    // the steady-state real rate
rho_d  = 0.9;  sd_d = 0.1;
rho_u  = 0.5;  sd_u = 0.2;

model;
[name='Euler equation'] x = x(+1) - (i - pi(+1) - r_bar) + d;
[name='Phillips curve'] pi - pi_bar = beta*(pi(+1) - pi_bar) + kappa*x + u;
[name='Taylor rule']    i = rho_i*i(-1) + (1 - rho_i)*(r_bar + pi_bar + phi*(pi - pi_bar) + phi_x*x);
d = rho_d*d(-1) + e_d;
u = rho_u*u(-1) + e_u;
end;

steady_state_model;
x = 0; d = 0; u = 0;
pi = pi_bar;
i = r_bar + pi_bar;
end;

shocks;
var e_d; stderr sd_d;
var e_u; stderr sd_u;
end;

stoch_simul(order=1, irf=20, nograph);
