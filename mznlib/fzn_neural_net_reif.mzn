% The standard file aborts. Without a reified form, the compiler reifies fzn_neural_net's body.
