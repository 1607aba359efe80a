:- module(pyprob_unpack,
          [ unpack/3,                   % +Program, +Derivation, -Constituent
            root_paths/2,               % +Values, -Paths
            constituent_tree/4          % +Grammar, +Words, +Constituent, -Tree
          ]).
:- use_module(library(apply), [foldl/6, maplist/2]).
:- use_module(library(lists), [append/3, same_length/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module(library(terms), [same_functor/2]).
:- use_module('../support/errors', [at_place/2, blame/2, refuse/2]).
:- use_module('../support/running', [enter_rule/1]).
:- use_module('../stores/grammar_store', [grammar_rule/5, grammar_rule/6, is_lfg_grammar/1]).
:- use_module('../stores/program_store',
              [deferred_steps/3, is_exact/1, program_grammar/2, program_start/2]).
:- use_module('../terms/features', [decode_terms/3, hidden_category/2]).
:- use_module(resolve, [call_goal/2, restore_constraints/2]).

/** <module> From a derivation to its fully instantiated tree

Unpacking unifies the whole rules of a derivation, with the arguments that
the chart left out, and the solutions that it recorded for their goals. The
only goals that run are those that constraints delayed, and then the deferred
ones, in the order of phrase/2.
*/

%!  unpack(+Program, +Derivation, -Constituent) is semidet.
%
%   Constituent is constituent(Category, Start, End, Daughters, Notes) for a
%   derivation as in forest.pl. Fails if a deferred part rejects it. Notes is
%   notes(Where, List), where List has the daughters and annotations of an LFG.

unpack(Program, Derivation, Constituent) :-
    program_grammar(Program, Grammar),
    program_start(Program, Start),
    Derivation = derivation(Rule, _, _, _, _),
    grammar_rule(Grammar, Rule, Head, _, Where),
    ( same_functor(Head, Start) -> Category = Start ; true ),
    findall(Built-Place,
            limit(2, solved_instance(Grammar, Program, Derivation, Category, Built, Place)),
            Solutions),
    (   Solutions = [Constituent-_]
    ->  ( acyclic_term(Constituent) -> true ; refuse(cyclic_category, Where) )
    ;   Solutions = [_-Place, _]
    ->  at_place(Where, refuse(deferred_choice, Place))
    ;   is_exact(Program),
        refuse(foreign_derivation, nowhere)
    ).

solved_instance(Grammar, Program, Derivation, Category, Constituent, Place) :-
    phrase(instance(Grammar, Program, Derivation, Category, Constituent), Goals),
    maplist(run_deferred, Goals),
    ( Goals = [deferred(_, _, Place)|_] -> true ; Place = nowhere ).

run_deferred(deferred(Goal, Rule, Where)) :-
    enter_rule(Rule),
    arg(1, Rule, Grammar),
    catch(call_goal(Grammar, Goal), Ball, blame(Ball, Where)).

instance(Grammar, Program, derivation(Rule, Solutions, Start, End, Derivations),
         Category, constituent(Category, Start, End, Daughters, notes(Where, Notes))) -->
    { grammar_rule(Grammar, Rule, Category, Steps, Where, Solved),
      maplist(recall(Grammar, Solved), Solutions),
      deferred_steps(Program, Rule, Deferred)
    },
    steps(Steps, 1, rule(Grammar, Program, Rule, Deferred, Where), Derivations, Daughters),
    { is_lfg_grammar(Grammar) -> notes(Steps, Daughters, Notes) ; Notes = [] }.

notes([], _, []).
notes([Step|Steps], Daughters0, Notes) :-
    (   Step = cat(_)
    ->  Daughters0 = [Daughter|Daughters],
        Notes = [daughter(Daughter)|More]
    ;   Daughters = Daughters0,
        ( Step = annotation(_, _) -> Notes = [Step|More] ; Notes = More )
    ),
    notes(Steps, Daughters, More).

recall(Grammar, Solved, Values-Delayed) :-
    restore_constraints(Grammar, Delayed),
    ( ( Values == [] ; root_paths(Values, _) ) -> true ; Solved = Values ).

steps([], _, _, [], []) --> [].
steps([Step|Steps], Index, Rule, Derivations0, Daughters0) -->
    { Rule = rule(Grammar, Program, Number, Deferred, Where) },
    (   { step_daughters(Step, Categories) }
    ->  { same_length(Categories, DaughterDerivations),
          append(DaughterDerivations, Derivations, Derivations0)
        },
        foldl(instance(Grammar, Program), DaughterDerivations, Categories, Found),
        { append(Found, Daughters, Daughters0) }
    ;   { Derivations = Derivations0, Daughters = Daughters0 },
        (   { Step = unify(Left, Right) }
        ->  { Left = Right }
        ;   { Step = goal(Goal), memberchk(Index, Deferred) }
        ->  [deferred(Goal, rule(Grammar, Number), Where)]
        ;   []
        )
    ),
    { Next is Index+1 },
    steps(Steps, Next, Rule, Derivations, Daughters).

step_daughters(cat(Category), [Category]).
step_daughters(once(_, Categories), Categories).
step_daughters(commit(_, Categories), Categories).
step_daughters(call(_, _, Categories), Categories).

%!  root_paths(+Values, -Paths) is semidet.
%
%   Values were recorded not for a rule, but for the end of an LFG's parse.

root_paths([Value], Paths) :-
    nonvar(Value),
    Value = '$root'(Paths).

%!  constituent_tree(+Grammar, +Words, +Constituent, -Tree) is det.
%
%   Tree is node(Category, Children) for Constituent, with dicts for named
%   features, and with Words as its leaves.

constituent_tree(Grammar, Words, Constituent, Tree) :-
    Sentence =.. [words|Words],
    phrase(subtree(Grammar, Sentence, Constituent), Trees),
    ( Trees = [Only], Only = node(_, _) -> Top = Only ; arg(1, Constituent, Root), Top = node(Root, Trees) ),
    decode_terms(Grammar, Top, Tree).

subtree(Grammar, Sentence, constituent(Category, Start, End, Daughters, _)) -->
    (   { hidden_category(Grammar, Category) }
    ->  children(Daughters, Grammar, Sentence, Start, End)
    ;   { phrase(children(Daughters, Grammar, Sentence, Start, End), Children) },
        [node(Category, Children)]
    ).

children([], _, Sentence, From, End) -->
    words(Sentence, From, End).
children([Daughter|Daughters], Grammar, Sentence, From, End) -->
    { Daughter = constituent(_, Start, To, _, _) },
    words(Sentence, From, Start),
    subtree(Grammar, Sentence, Daughter),
    children(Daughters, Grammar, Sentence, To, End).

words(Sentence, From, To) -->
    (   { From < To }
    ->  { Next is From+1, arg(Next, Sentence, Word) },
        [Word],
        words(Sentence, Next, To)
    ;   []
    ).
