:- module(pyprob_depth_first,
          [ descend/5,                  % +Grammar, +Steps, +Input, -Rest, -Trees
            enter_clause/7,             % +Grammar, +Category, +Input, -Clause, ...
            called_steps/4,             % +Grammar, +Closure, +Arguments, -Steps
            tree_categories/2           % +Trees, -Categories
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/3]).
:- use_module('../support/errors', [blame/2, refuse/2]).
:- use_module('../support/running', [enter_rule/1, with_rule/2]).
:- use_module('../stores/grammar_store',
              [clause_rule/4, grammar_clause/6, unparsable_nonterminal/5]).
:- use_module('../terms/show', [nonterminal_text/3]).
:- use_module(resolve, [call_goal/2, resolve_body/3, step_goal/2]).
:- use_module(words, [same_word/2]).

/** <module> Depth-first parsing, where the order of solutions matters

A cut, a condition or a negation depends on which solution Prolog finds
first, and a chart has no such order. These parts of a rule run here, in the
order of phrase/2. They yield trees, which the chart grafts in as they are:

    tree(Category, Rule, Solved, Input, Rest, Daughters)

Input and Rest are the suffixes of the sentence before and after the tree.
*/

%   Calls nested this deep without reading a word are taken to be endless.
max_nesting(2000).

%!  descend(+Grammar, +Steps, +Input, -Rest, -Trees) is nondet.
%
%   Steps read Input up to Rest, and find the daughters Trees. A cut in
%   Steps is local.

descend(Grammar, Steps, Input, Rest, Trees) :-
    local_steps(Steps, frame(Grammar, _, Input, 0), Input, Rest, Trees, []).

%!  enter_clause(+Grammar, +Category, +Input, -Clause, -Solved, -Rest, -Trees) is nondet.
%
%   Clause is the next one that Prolog would try for Category, run up to its
%   last cut if it has one. The chart does the rest of it.

enter_clause(Grammar, Category, Input, Clause, Solved, Rest, Trees) :-
    prolog_current_choice(Cut),
    grammar_clause(Grammar, Category, Steps, Where, Clause, Solved),
    (   Steps = [Commit|_], Commit = commit(_, _)
    ->  Frame = frame(Grammar, Cut, Input, 0),
        enter_rule(clause(Grammar, Clause)),
        catch(step(Commit, Frame, Input, Rest, _, _, Trees, []),
              Ball, blame(Ball, Where))
    ;   Rest = Input,
        Trees = []
    ).

%   A frame is frame(Grammar, Cut, Input, Nesting), where Nesting counts the
%   open calls that began at Input.

local_steps(Steps, frame(Grammar, _, Start, Nesting), Input, Rest) -->
    { prolog_current_choice(Cut) },
    steps(Steps, frame(Grammar, Cut, Start, Nesting), Input, Rest, _, []).

steps([], _, Input, Input, Choices, Choices) --> [].
steps([Step|Steps], Frame, Input, Rest, Choices0, Choices) -->
    step(Step, Frame, Input, Middle, Choices0, Choices1),
    steps(Steps, Frame, Middle, Rest, Choices1, Choices).

step(word(Word), _, [Token|Rest], Rest, Choices, Choices) -->
    { same_word(Word, Token) }.
step(head, _, Input, Input, Choices, Choices) -->
    [].
step(annotation(_, _), _, Input, Input, Choices, Choices) -->
    [].
step(unify(Term, Term), _, Input, Input, Choices, Choices) -->
    [].
step(goal(Goal), frame(Grammar, _, _, _), Input, Input, Choices, Choices) -->
    { call_goal(Grammar, Goal) }.
step(cut, frame(_, Cut, _, _), Input, Input, Choices, Choices) -->
    { prolog_cut_to(Cut) }.
step(cat(Category), Frame, Input, Rest, Choices, Choices) -->
    { expand(Category, Frame, Input, Rest, Tree) },
    [Tree].
step(native(Module, Category, Nth, Words), frame(Grammar, _, _, _), Input, Rest, Choices, Choices) -->
    { run_native(Grammar, Module, Category, Nth, Words, Input, Rest) }.
step(or(Left, Right), Frame, Input, Rest, [Choice|Choices0], Choices) -->
    { Choice = 1, Branch = Left ; Choice = 2, Branch = Right },
    steps(Branch, Frame, Input, Rest, Choices0, Choices).
step(if(If, Then, Else), Frame, Input, Rest, Choices, Choices) -->
    (   local_steps(If, Frame, Input, Middle)
    ->  steps(Then, Frame, Middle, Rest, _, [])
    ;   steps(Else, Frame, Input, Rest, _, [])
    ).
step(soft(If, Then, Else), Frame, Input, Rest, Choices, Choices) -->
    % The extra choice point outlives that of *->, for cuts in If to return to.
    (   ( local_steps(If, Frame, Input, Middle) ; { fail } )
    *-> steps(Then, Frame, Middle, Rest, _, [])
    ;   steps(Else, Frame, Input, Rest, _, [])
    ).
step(not(Steps), Frame, Input, Input, Choices, Choices) -->
    { \+ local_steps(Steps, Frame, Input, _, _, []) }.
step(once(Steps, Daughters), Frame, Input, Rest, Choices, Choices) -->
    { once(local_steps(Steps, Frame, Input, Rest, Trees, [])) },
    daughters(Trees, Daughters).
step(commit(Steps, Daughters), Frame, Input, Rest, Choices, Choices) -->
    { steps(Steps, Frame, Input, Rest, _, [], Trees, []) },
    daughters(Trees, Daughters).
step(call(Closure, Arguments, Daughters), Frame, Input, Rest, Choices, Choices) -->
    { arg(1, Frame, Grammar),
      called_steps(Grammar, Closure, Arguments, Steps),
      local_steps(Steps, Frame, Input, Rest, Trees, [])
    },
    daughters(Trees, Daughters).

daughters(Trees, Categories, List, Tail) :-
    tree_categories(Trees, Categories),
    append(Trees, Tail, List).

%!  tree_categories(+Trees:list, -Categories:list) is det.
%
%   Categories are those at the roots of Trees.

tree_categories(Trees, Categories) :-
    maplist(arg(1), Trees, Categories).

expand(Category, frame(Grammar, _, Start, Nesting0), Input, Rest,
       tree(Category, Rule, Solved, Input, Rest, Trees)) :-
    ( same_term(Start, Input) -> Nesting is Nesting0+1 ; Nesting = 0 ),
    (   max_nesting(Nesting)
    ->  nonterminal_text(Grammar, Category, Text),
        refuse(left_recursion(Text), nowhere)
    ;   functor(Category, Name, Arity),
        unparsable_nonterminal(Grammar, Name, Arity, Problem, Place)
    ->  refuse(Problem, Place)
    ;   true
    ),
    prolog_current_choice(Cut),
    grammar_clause(Grammar, Category, Steps, Where, Clause, Solved),
    catch(with_rule(clause(Grammar, Clause),
                    steps(Steps, frame(Grammar, Cut, Input, Nesting), Input, Rest,
                          Choices, [], Trees, [])),
          Ball, blame(Ball, Where)),
    once(clause_rule(Grammar, Clause, Choices, Rule)).

%!  called_steps(+Grammar, +Closure, +Arguments, -Steps) is det.
%
%   Steps is what the step call(Closure, Arguments, _) stands for now.

called_steps(Grammar, Closure, Arguments, Steps) :-
    (   (   var(Closure)
        ;   Closure = [_|_], \+ is_list(Closure)
        )
    ->  refuse(unbound_category, nowhere)
    ;   Body =.. [call, Closure|Arguments],
        resolve_body(Grammar, Body, Steps)
    ).

%   Prolog's own definition of Category reads Words from Input, and leaves
%   Rest. Nth is the number of the clause to use, or `all`.

run_native(Grammar, Module, Category, Nth, Words, Input, Rest) :-
    step_goal(native(Module, Category, Nth, _), Module:Goal),
    functor(Goal, _, Second),
    First is Second-1,
    arg(First, Goal, Input),
    arg(Second, Goal, Left),
    (   Nth == all
    ->  call_goal(Grammar, Module:Goal)
    ;   nth_clause(Module:Goal, Nth, Reference),
        clause(Module:Goal, Body, Reference),
        call_goal(Grammar, Module:Body)
    ),
    (   is_list(Left)
    ->  (   append(Words, Rest, Input), Rest == Left
        ->  true
        ;   functor(Category, Name, Visible),
            format(string(Text), "~q//~d", [Name, Visible]),
            refuse(rewrote_input(Text), nowhere)
        )
    ;   append(Words, Rest, Input),
        Left = Rest
    ).
