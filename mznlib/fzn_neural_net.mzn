% Each neuron's value, as a total function of the inputs. Its edges start at its `first_edge`.
function array[int] of var float: fzn_neurons(
    array[int] of var float: inputs, array[int] of int: input_id, array[int] of float: bias,
    array[int] of float: edge_weight, array[int] of int: edge_parent,
    array[int] of int: first_edge, NEURON_TYPE: neuron_type) :: promise_total =
  let { set of int: nodes = index_set(bias);
        array[nodes] of var float: neuron;
        constraint forall(i in index_set(inputs))(neuron[input_id[i]] = inputs[i]);
        constraint forall(n in nodes diff array2set(input_id))(
          let { int: last = if n = max(nodes) then max(index_set(edge_weight))
                            else first_edge[n + 1] - 1 endif;
                var float: total =
                  bias[n] + sum(e in first_edge[n]..last)(edge_weight[e] * neuron[edge_parent[e]]);
          } in neuron[n] = if neuron_type = NT_RELU then max(0.0, total)
                           elseif neuron_type = NT_STEP then bool2float(total >= 0.0)
                           elseif neuron_type = NT_LINEAR then total
                           else fzn_total("ln", [1.0 + exp(total)], 1075.0) endif);
  } in neuron;

predicate fzn_neural_net(
    array[int] of var float: inputs, array[int] of int: input_id,
    array[int] of var float: outputs, array[int] of int: output_id, array[int] of float: bias,
    array[int] of float: edge_weight, array[int] of int: edge_parent,
    array[int] of int: first_edge, NEURON_TYPE: neuron_type) =
  let { array[int] of var float: neuron =
          fzn_neurons(inputs, input_id, bias, edge_weight, edge_parent, first_edge, neuron_type) }
  in forall(i in index_set(outputs))(outputs[i] = neuron[output_id[i]]);
