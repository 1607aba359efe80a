:- module(pyprob_rule_goals,
          [ run_goals/2                 % +Rule, +Goals
          ]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/running', [enter_rule/1]).
:- use_module(budget, [few_solutions/3, is_on_budget/0]).

/** <module> Running the goals that were compiled from a rule
*/

%!  run_goals(+Rule, +Goals) is nondet.
%
%   Call the conjunction Goals, which chart_clauses.pl has compiled from Rule. Within a
%   budget, a goal that is cut gets the benefit of the doubt: it succeeds once,
%   and binds nothing. A step that would have read words fails instead.

run_goals(Rule, Goals) :-
    enter_rule(Rule),
    ( is_on_budget -> tentatively(Goals) ; call(Goals) ).

tentatively((First, Second)) =>
    tentatively(First),
    tentatively(Second).
tentatively(true) =>
    true.
tentatively(Left = Right) =>
    Left = Right.
tentatively(Goal) =>
    term_variables(Goal, Variables),
    (   few_solutions(Variables, Goal, Solutions)
    ->  member(Variables, Solutions)
    ;   Goal \= pyprob_depth_first:_
    ).
