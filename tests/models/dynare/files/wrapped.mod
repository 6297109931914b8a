// A steady state in a MATLAB function, and a solution in logs.
var u theta f p;
varexo e;
parameters beta s chi eta kappa w rho target;
beta = 0.996; s = 0.03; eta = 0.6; kappa = 0.3; w = 0.96; rho = 0.9; target = 0.06;
model;
# cost = kappa*theta/f;
f = chi*theta^(1 - eta);
u = u(-1) + s*(1 - u(-1)) - f*u(-1);
cost = beta*(p(+1) - w*(p(+1)/steady_state(p))^0.5 + (1 - s)*kappa*theta(+1)/f(+1));
log(p) = rho*log(p(-1)) + e;
end;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, loglinear);
