:- module(pyprob_defer,
          [ declared_position/3,        % +Grammar, -Name/Arity, -Index
            postpone_goals/4            % +Declared, +Rules, -Kept, -Postponed
          ]).
:- use_module(library(apply), [convlist/3, exclude/3, foldl/4, maplist/4]).
:- use_module(library(lists), [member/2, nth1/3]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module(errors, [refuse/2]).
:- use_module(features, [feature_term/4]).
:- use_module(source, [source_term/4]).

/** <module> The defer directives

A value is _late_ if it comes out of a deferred position or goal, and so is
missing from the chart. A goal that is given a late value is deferred too,
and so is each position that a late value reaches. A goal that only looks
something up for a word stays in the chart, whatever it returns.

This works on the placed rules of packing.pl.
*/

%!  declared_position(+Grammar, -Indicator, -Index) is nondet.
%
%   A directive defers argument Index of the compiled nonterminal Indicator.

declared_position(Grammar, Indicator, Index) :-
    Grammar:owner(Owner, _),
    source_term(Owner, _, (:- Directive), Where),
    functor(Directive, defer, _),
    (   ground(Directive),
        named_position(Directive, Grammar, Indicator, Index)
    *-> true
    ;   format(string(Text), "~q", [Directive]),
        refuse(bad_defer(Text), Where)
    ).

named_position(defer(Feature), Grammar, Name/Arity, Index) :-
    Grammar:nonterminal(Name, Arity, _),
    functor(Category, Name, Arity),
    feature_term(Grammar, Category, _, Pairs),
    nth1(Index, Pairs, Feature-_).
named_position(defer(Name//Arity, Index), Grammar, Name/Arity, Index) :-
    Grammar:nonterminal(Name, Arity, _),
    integer(Index),
    between(1, Arity, Index).

%!  postpone_goals(+Declared, +Rules, -Kept, -Postponed) is det.
%
%   Kept is Rules without the goals that depend on the positions Declared.
%   Postponed is postponed(Positions, Goals): all the positions that must be
%   deferred, and Rule-Indices pairs that locate the goals.

postpone_goals([], Rules, Rules, postponed([], [])) :-
    !.
postpone_goals(Declared, Rules, Kept, postponed(Positions, Goals)) :-
    spread(Rules, late(Declared, []), late(Positions, Inherited)),
    maplist(without_late_goals(late(Positions, Inherited)), Rules, Kept, Pairs),
    exclude(no_goals, Pairs, Goals).

no_goals(_-[]).

%   In late(Positions, Inherited), the second list has those positions at
%   which some caller passes a value down.

spread(Rules, Late0, Late) :-
    foldl(spread_rule, Rules, Late0, Late1),
    ( same_term(Late0, Late1) -> Late = Late0 ; spread(Rules, Late1, Late) ).

spread_rule(Rule, Late0, Late) :-
    Rule = rule(_, Head, Steps, _, _),
    late_variables(Late0, Rule, Variables, _),
    foldl(spread_step(Variables), Steps, Late0-[], Late1-_),
    spread_category(Variables, Head, Late1, Late).

spread_step(Variables, Step, Late0-Before, Late-[Step|Before]) :-
    (   Step = cat(At)
    ->  spread_category(Variables, At, Late0, Late1),
        arguments(At, Arguments),
        foldl(note_inherited(Before), Arguments, Late1, Late)
    ;   Step = unify(Left, Right)
    ->  foldl(spread_category(Variables), [Left, Right], Late0, Late)
    ;   Late = Late0
    ).

spread_category(Variables, At, Late0, Late) :-
    arguments(At, Arguments),
    foldl(spread_argument(Variables), Arguments, Late0, Late).

spread_argument(Variables, Position-Term, Late0, Late) :-
    Late0 = late(Positions, Inherited),
    (   \+ among(Position, Positions), mentions(Term, Variables)
    ->  Late = late([Position|Positions], Inherited)
    ;   Late = Late0
    ).

note_inherited(Before, Position-Term, Late0, Late) :-
    Late0 = late(Positions, Inherited),
    (   among(Position, Positions),
        \+ among(Position, Inherited),
        ( nonvar(Term) ; sub_var(Term, Before) )
    ->  Late = late(Positions, [Position|Inherited])
    ;   Late = Late0
    ).

%   late_variables(+Late, +Rule, -Variables, -Indices): the late variables
%   of Rule, and the indices of the goals that use them.

late_variables(Late, rule(_, Head, Steps, _, Where), Variables, Indices) :-
    Late = late(_, Inherited),
    terms_at(Inherited, Head, Given),
    term_variables(Given, Variables0),
    foldl(late_step(Late, Where), Steps,
          state(1, [], Variables0, Indices), state(_, _, Variables, [])).

late_step(late(Positions, _), Where, Step,
          state(Index, Known0, Late0, Indices0), state(Next, Known, Late, Indices)) :-
    Next is Index+1,
    (   Step = cat(At)
    ->  terms_at(Positions, At, Terms),
        Indices0 = Indices
    ;   Step = unify(at(Left, _), at(Right, _))
    ->  ( mentions(Left-Right, Late0) -> Terms = Left-Right ; Terms = [] ),
        Indices0 = Indices
    ;   \+ mentions(Step, Late0)
    ->  Terms = [],
        Indices0 = Indices
    ;   Step = goal(_:Goal), \+ functor(Goal, feature, _)
    ->  Terms = Goal,
        Indices0 = [Index|Indices]
    ;   refuse(cannot_defer, Where)
    ),
    term_variables(Terms, Touched),
    exclude(known(Known0), Touched, New),
    term_variables(Late0-New, Late),
    term_variables(Known0-Step, Known).

known(Known, Variable) :-
    sub_var(Variable, Known).

without_late_goals(Late, Rule, rule(Id, Head, Kept, Solved, Where), Id-Indices) :-
    Rule = rule(Id, Head, Steps, Solved, Where),
    late_variables(Late, Rule, _, Indices),
    drop_indices(Steps, 1, Indices, Kept).

drop_indices([], _, _, []).
drop_indices([Step|Steps], Index, Indices, Kept) :-
    ( memberchk(Index, Indices) -> Kept = More ; Kept = [Step|More] ),
    Next is Index+1,
    drop_indices(Steps, Next, Indices, More).

arguments(at(Category, Positions), Arguments) :-
    Category =.. [_|Terms],
    pairs_keys_values(Arguments, Positions, Terms).

terms_at(Positions, At, Terms) :-
    arguments(At, Arguments),
    convlist(term_at(Positions), Arguments, Terms).

term_at(Positions, Position-Term, Term) :-
    among(Position, Positions).

among(Position, Positions) :-
    member(Other, Positions),
    same_term(Position, Other),
    !.

mentions(Term, Variables) :-
    member(Variable, Variables),
    sub_var(Variable, Term),
    !.
