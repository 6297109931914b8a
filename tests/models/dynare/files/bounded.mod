// Vacancies fall to zero in a slump, and hours meet a ceiling.
var v u J h;
varexo p;
parameters beta s;
beta = 0.99; s = 0.05;
model;
u = u(-1) + s*(1 - u(-1)) - v(-1);
J = p - 0.9 + beta*(1 - s)*J(+1);
[mcp = 'v > 0']
1.2 + 12*v = J(+1);
[mcp = 'h < 1.05']
h = 2 - p;
end;
initval; p = 1; end;
steady;
shocks; var p; periods 1:6; values 0.75; end;
options_.dynatol.f = 1e-12;
perfect_foresight_setup(periods=30);
perfect_foresight_solver(lmmcp);
