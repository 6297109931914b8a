// A path from histval, in which what is not listed is zero.
var k c memory;
varexo g;
predetermined_variables k;
parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
k(+1) = k^alpha - c - g;
1/c = beta*alpha*k(+1)^(alpha - 1)/c(+1);
memory = 1 + 0.5*memory(-1) + 0.2*memory(-2) + 0.1*memory(-3) + g(-1);
end;
steady_state_model;
k = (alpha*beta)^(1/(1 - alpha)); c = k^alpha - k - g; memory = 5*(1 + g);
end;
initval; g = 0.02; end;
histval; k(0) = 0.05; memory(0) = 2; memory(-2) = 1; end;
simul(periods=25, tolf=1e-12, tolx=1e-12);
