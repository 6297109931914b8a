function [ys, params, check] = wrapped_steadystate(ys, exo, M_, options_)
%{
p = 2;
%}
count = M_.param_nbr;
for n = 1:count
    label = M_.param_names{n};
    eval([label ' = M_.params(' int2str(n) ');']);
end
check = 0;
if w >= 1
    check = 1;
    return
end
p = exp(exo(1)); u = target;
f = s*(1 - u)/u;
theta = fzero(@(x) kappa*x/f*(1 - beta*(1 - s)) - ...
    beta*(p - w), [0.01 50], optimset('TolX', 1e-15));
chi = f/theta^(1 - eta);
params = NaN(count, 1);
for n = 1:length(M_.params)
    eval(['params(' num2str(n) ') = ' M_.param_names{n} ';'])
end
ys = [u; theta; f; p];
end
