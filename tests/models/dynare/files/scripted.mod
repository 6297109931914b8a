// --+ options: nostrict, -DPERSISTENT=1 +--
// A search model calibrated through macros, a .mat file and MATLAB's scalars.
@#ifndef PERSISTENT
@#define PERSISTENT = 0
@#endif
@#define flag = true
var u theta f z root;
varexo e_unused e_z e_s;
parameters beta s chi eta kappa w rho share centre spare later;
load scripted_values
stored = load('scripted_values.mat', 'wage');
set_param_value('s', rates.monthly.separation);
set_param_value('w', stored.wage);
beta = 0.996; eta = 0.6; share = 0.3;
spare = later;
@#if PERSISTENT && flag != 1 && !(1 in [true])
rho = 0.95;
@#else
rho = 0.5;
@#endif
weights = [0.5 -0.1 0.9];
report = mean(weights); quiet = false;
1/beta - 1;
if w > 1 || quiet
    error('Jobs have no surplus.')
elseif ~quiet && s < 0.05
    chi = 0.25*abs(norminv(0.04));
    cost = weights(1) + weights(2);
else
    chi = 0.9;
    cost = 9;
end
kappa = cost*logninv(0.5, 0, 2)*gamma(2);
M_.params(2) = 1.1*s;
before = s; % MATLAB's own s has not changed.
eta = eta + before;
centre = 1;
model;
f = min(0.99, chi*theta^(1 - eta));
u = u(-1) + s*exp(e_s)*(1 - u(-1)) - f*u(-1);
kappa*theta/f = beta*(exp(z(+1))*1^share*1^(1 - share)*2^share*2^(-1 - share)*2 - w + (1 - s)*kappa*theta(+1)/f(+1));
z = rho*z(-1) + e_z;
(root - centre)*(root - centre + 2) = 0.2*(root(-1) - root) + z;
end;
initval; u = 0.07; theta = 1; f = 0.4; root = 1.2; end;
options_.solve_tolf = 1e-12;
// Each steady state starts the next search, which so stays on the upper root.
steady;
centre = 1.7;
steady;
centre = 2.4;
steady;
centre = 3.1;
shocks;
var e_unused = 1; var e_z; stderr 0.01; var e_s; stderr 0.05;
corr e_unused, e_z = 0.6;
end;
stoch_simul(order=1);
