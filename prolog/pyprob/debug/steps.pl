:- module(pyprob_steps,
          [ rule_steps/5,               % +Program, +Rule, -Head, -Steps, -Where
            step_category/2,            % ?Step, ?Category
            shown_rule/4                % +Program, +Rule, -Text, -Where
          ]).
:- use_module(library(apply), [exclude/3, maplist/2, maplist/3, partition/4]).
:- use_module(library(lists), [append/2, member/2]).
:- use_module('../stores/grammar_store', [grammar_owner/2, grammar_rule/5]).
:- use_module('../stores/program_store', [deferred_steps/3, program_grammar/2, program_start/2]).
:- use_module('../terms/show', [category_text/3, rule_text/4]).
:- use_module('../rules/model_features', [declares_feature/1]).
:- use_module('../compile/rule_tables', [start_directives/2]).

/** <module> Rules as the debugger tries and shows them

Rule 0 stands for what the start category asks of the whole sentence.
*/

%!  rule_steps(+Program, +Rule, -Head, -Steps:list, -Where) is det.
%
%   Steps are those of Rule that can fail while parsing. Its unifications are
%   made at once, so that a clash shows in a daughter's own features. A
%   daughter before a cut is deep(Category), for the chart may leave out
%   arguments that only matter there.

rule_steps(Program, 0, Start, [cat(Start)], Where) :-
    !,
    program_grammar(Program, Grammar),
    program_start(Program, Start),
    grammar_owner(Grammar, Owner),
    ( start_directives(Owner, [_-Where]) -> true ; Where = nowhere ).
rule_steps(Program, Rule, Head, Steps, Where) :-
    program_grammar(Program, Grammar),
    once(grammar_rule(Grammar, Rule, Head, Written, Where)),
    deferred_steps(Program, Rule, Deferred),
    running(Written, 1, Deferred, Lists),
    append(Lists, All),
    unified(All, Steps).

running([], _, _, []).
running([Step|Steps], Index, Deferred, [Running|Lists]) :-
    (   ( memberchk(Index, Deferred) ; is_idle(Step) )
    ->  Running = []
    ;   Step = commit(Inner, _)
    ->  running(Inner, 1, [], Within),
        append(Within, Plain),
        maplist(depth_first, Plain, Running)
    ;   Running = [Step]
    ),
    Next is Index+1,
    running(Steps, Next, Deferred, Lists).

depth_first(Step, Converted) :-
    ( Step = cat(Category) -> Converted = deep(Category) ; Converted = Step ).

is_idle(head).
is_idle(cut).
is_idle(annotation(_, _)).
is_idle(Step) :-
    ( declares_feature(Step) ; is_twin_guard(Step) ).

%   The importer of NLTK grammars writes this goal, and a unification after it,
%   so that two rules that come to the same thing count once.

is_twin_guard(Step) :-
    subsumes_term(goal(_:(\+ ( copy_term(_, _), copy_term(_, _), _ =@= _ ))), Step).

unified(All, Steps) :-
    partition(subsumes_term(unify(_, _)), All, Unifications, Others),
    ( maplist(unifies, Unifications) -> Steps = Others ; Steps = All ).

unifies(unify(Left, Right)) :-
    unify_with_occurs_check(Left, Right).

%!  step_category(?Step, ?Category) is semidet.
%
%   Step is the daughter Category.

step_category(cat(Category), Category).
step_category(deep(Category), Category).

%!  shown_rule(+Program, +Rule, -Text:string, -Where) is det.
%
%   Text is Rule as its author wrote it, but for the names of its variables.

shown_rule(Program, Rule, Text, Where) :-
    program_grammar(Program, Grammar),
    (   grammar_rule(Grammar, Rule, Head, Written, Where)
    ->  (   member(Step, Written), is_twin_guard(Step)
        ->  exclude(is_twin_guard, Written, Unguarded),
            unified(Unguarded, Steps)
        ;   Steps = Written
        ),
        rule_text(Grammar, Head, Steps, Text)
    ;   rule_steps(Program, 0, Start, _, Where),
        category_text(Grammar, Start, Category),
        format(string(Text), ":- start(~w)", [Category])
    ).
