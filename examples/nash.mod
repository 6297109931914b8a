// Monthly search and matching with Nash wages, and shocks to productivity and to separation.
// The numbers are round ones of our own, near those of Shimer (2005).
//
//   laborsearch solve examples/nash.mod --set z=0.9
//   laborsearch fit examples/nash.mod --moment sd:tightness --moment sd:productivity --free z --free sd_p
//   laborsearch shocks --model examples/nash.mod
//
// laborsearch: title = Nash wages (Dynare)
// laborsearch: period = month
// laborsearch: unemployment = u; vacancies = v; tightness = v/u
// laborsearch: job_finding = f; separation = s; productivity = p; wage = w
// laborsearch: observed = unemployment, separation
// laborsearch: shock_scale = sd_p; amplifier = z; calibration = mu, s_bar; benefit = z
// laborsearch: 0 < z < 1; 0 < sd_p; 0 < mu; 0 < s_bar < 1

var u (long_name='unemployment')
    v (long_name='vacancies')
    f (long_name='job finding')
    s (long_name='separation')
    p (long_name='productivity')
    w (long_name='wage')
    J (long_name='value of a filled job');
varexo e_p e_s;
parameters beta z phi eta kappa mu s_bar rho_p rho_s sd_p sd_s;

beta  = 0.996;
z     = 0.4;    // the flow value of unemployment
phi   = 0.7;    // the worker's share of the surplus
eta   = 0.3;    // the exponent on vacancies
kappa = 0.25;   // the cost of a vacancy
mu    = 0.45;   // matching efficiency
s_bar = 0.03;
rho_p = 0.96;  sd_p = 0.02;   // of log productivity itself, not of its innovation
rho_s = 0.9;   sd_s = 0.075;

model;
[name='matching']     f = mu*(v/u)^eta;
[name='worker flows'] u = (1 - f(-1))*u(-1) + s(-1)*(1 - u(-1));
[name='filled job']   J = p - w + beta*(1 - s)*J(+1);
[name='free entry']   kappa = beta*f*u/v*J(+1);
[name='Nash wage']    w = phi*(p + kappa*v/u) + (1 - phi)*z;
log(p) = rho_p*log(p(-1)) + e_p;
log(s/s_bar) = rho_s*log(s(-1)/s_bar) + e_s;
end;

// Starting values. The steady state is found from them, again at each change of a parameter.
initval;
p = 1; s = s_bar; f = mu; u = s/(s + f); v = u;
J = kappa/f;
w = 0.98;
end;

shocks;
var e_p; stderr sd_p*sqrt(1 - rho_p^2);
var e_s; stderr sd_s*sqrt(1 - rho_s^2);
end;

steady;
stoch_simul(order=1, irf=36, nograph);
