:- module(pyprob_vocabulary,
          [ lead_vocabulary/6           % +Grammar, +Lead, +Values, +Others, -Listed, -Open
          ]).
:- use_module(library(apply), [foldl/4, include/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [distinct/2, limit/2]).
:- use_module('../support/system', [is_library_module/1]).
:- use_module('../sandbox/guard', [unguarded/2]).
:- use_module('../terms/body', [shared_variables/3]).
:- use_module('../rules/resolve', [call_goal/2]).
:- use_module('../compile/direction', [logical_step/1]).
:- use_module(plans, [segment_words/2]).

/** <module> The words that goals may accept

Goals are written to test a word, and may fail, raise an error or stop after
one solution if they are asked to find it. So they are interpreted instead,
generously: cuts are ignored, and a test that needs more than it has is put
off. A way through them either binds the words, or leaves them _open_.
*/

max_depth(40).
max_inferences(5_000_000).
max_solutions(10_000).
max_open(100).

%!  lead_vocabulary(+Grammar, +Lead, +Values, +Others, -Listed:list, -Open:list) is det.
%
%   Listed has each list of words that the steps Lead may accept by name.
%   Open has How-Solution for each way in which they may accept further ones,
%   where Solution is an instance of Values. How is `binding` if such a word
%   may affect the term Others, and else `free`.

lead_vocabulary(Grammar, Lead, Values, Others, Listed, Open) :-
    segment_words(Lead, Words),
    max_inferences(Max),
    call_with_inference_limit(findall(Way, way(Grammar, Lead, Words, Values, Others, Way), Ways),
                              Max, Result),
    (   Result == inference_limit_exceeded
    ->  Listed = [],
        Open = [binding-_]
    ;   findall(Entry, distinct(Entry, member(listed(Entry), Ways)), Listed),
        findall(Entry, distinct(Entry, member(open(Entry), Ways)), All),
        length(All, Count),
        max_open(Most),
        ( ( Count > Most ; memberchk(cased, Ways) ) -> Open = [binding-_] ; Open = All )
    ).

way(Grammar, Lead, Words, Values, Others, Way) :-
    max_depth(Depth),
    phrase(foldl(step(Grammar, Depth), Lead), Early),
    phrase(foldl(again(Grammar), Early), Late),
    (   ground(Words)
    ->  Way = listed(Words)
    ;   member(_:downcase_atom(Word, Lower), Late),
        atom(Lower),
        Word = Lower,
        ground(Words)
    ->  ( Way = listed(Words) ; Way = cased )
    ;   include(var, Words, [_]),
        shared_variables(Words-Late, Others, [])
    ->  Way = open(free-Plain),
        copy_term_nat(Values, Plain)
    ;   Way = open(binding-Plain),
        copy_term_nat(Values, Plain)
    ).

%   These list the goals that are put off.

step(Grammar, Depth, Step) -->
    (   { Step = goal(Module:Goal) }
    ->  goal(Grammar, Goal, Module, Depth)
    ;   { Step = unify(Left, Right) }
    ->  { Left = Right }
    ;   { Step = once(Steps, _) ; Step = commit(Steps, _) }
    ->  foldl(step(Grammar, Depth), Steps)
    ;   { Step = or(Left, Right) }
    ->  ( foldl(step(Grammar, Depth), Left) ; foldl(step(Grammar, Depth), Right) )
    ;   { Step = word(_) ; Step = not(_) ; Step == cut }
    ->  []
    ;   [unknown(Step)]
    ).

goal(Grammar, Goal, Module, Depth) -->
    (   { var(Goal) ; Depth =:= 0 }
    ->  [unknown(Goal)]
    ;   { unguarded(Goal, Inner) }
    ->  goal(Grammar, Inner, Module, Depth)
    ;   { Goal = Home:Inner, atom(Home) }
    ->  goal(Grammar, Inner, Home, Depth)
    ;   { relaxed(Goal, Relaxed) }
    ->  goal(Grammar, Relaxed, Module, Depth)
    ;   { Goal = (Left, Right) }
    ->  goal(Grammar, Left, Module, Depth),
        goal(Grammar, Right, Module, Depth)
    ;   { Goal = (Left ; Right) }
    ->  ( goal(Grammar, Left, Module, Depth) ; goal(Grammar, Right, Module, Depth) )
    ;   { logical_step(goal(Module:Goal)) }
    ->  { call_goal(Grammar, Module:Goal) }
    ;   { Goal \== true, \+ ground(Goal), own_predicate(Module:Goal, Home) }
    ->  { clause(Home:Goal, Body), Less is Depth-1 },
        goal(Grammar, Body, Home, Less)
    ;   tried(Grammar, Module:Goal)
    ).

relaxed(!, true).
relaxed(once(Goal), Goal).
relaxed((If -> Then), (If, Then)).
relaxed((If *-> Then), (If, Then)).
relaxed(memberchk(Element, List), lists:member(Element, List)).

own_predicate(Goal, Home) :-
    predicate_property(Goal, implementation_module(Home)),
    \+ is_library_module(Home),
    predicate_property(Goal, number_of_clauses(_)),
    \+ predicate_property(Goal, ssu),
    \+ predicate_property(Goal, tabled).

tried(Grammar, Goal) -->
    (   { ground(Goal) }
    ->  { \+ \+ catch(call_goal(Grammar, Goal), error(_, _), true) }
    ;   { \+ only_tests(Goal), solutions(Grammar, Goal, Solutions) }
    ->  { member(Goal, Solutions) }
    ;   [Goal]
    ).

again(Grammar, Goal) -->
    ( { Goal = _:_ } -> tried(Grammar, Goal) ; [Goal] ).

only_tests(_:Goal) :-
    functor(Goal, Name, _),
    memberchk(Name, [\+, not, forall, var, nonvar, ==, \==, \=, @<, @>, @=<, @>=, dif]).

solutions(Grammar, Goal, Solutions) :-
    max_solutions(Max),
    catch(findall(Goal, limit(Max, call_goal(Grammar, Goal)), Solutions), error(_, _), fail),
    length(Solutions, Count),
    between(1, Max, Count),
    Count < Max.
