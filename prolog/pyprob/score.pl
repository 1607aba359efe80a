:- module(pyprob_score,
          [ feature/1,                  % +Name
            feature/2,                  % +Name, +Value
            start_features/0,
            fired_features/1            % -Features
          ]).
:- use_module(library(error), [must_be/2]).

/** <module> Model features that rules declare

Prolog only notes the features. Their weights are Python's concern.
*/

%!  feature(+Name) is det.
%!  feature(+Name, +Value:number) is det.
%
%   Add Value, by default 1, to the model feature Name of each analysis that
%   uses this solution of the current rule. Name is any term. Backtracking
%   undoes the call, and under phrase/2 it does nothing.
%
%       vp --> vp, pp(P), {feature(verb_attachment(P))}.

feature(Name) :-
    feature(Name, 1).

feature(Name, Value) :-
    must_be(number, Value),
    (   nb_current(pyprob_features, Features)
    ->  copy_term_nat(Name, Copy),
        b_setval(pyprob_features, [Copy-Value|Features])
    ;   true
    ).

%!  start_features is det.
%
%   Begin to collect the features of one step through a rule.

start_features :-
    b_setval(pyprob_features, []).

%!  fired_features(-Features:list) is det.
%
%   Features are the Name-Value pairs since start_features/0.

fired_features(Features) :-
    b_getval(pyprob_features, Features).

:- multifile sandbox:safe_primitive/1.

sandbox:safe_primitive(pyprob_score:feature(_, _)).
