:- module(pyprob_contexts,
          [ expansion_contexts/4        % +Program, +Forest, +Order, -Contexts
          ]).
:- use_module(library(apply), [foldl/5]).
:- use_module(library(lists), [member/2]).
:- use_module(library(solution_sequences), [distinct/2]).
:- use_module('../stores/program_store', [program_grammar/2]).
:- use_module('../terms/features', [category_name/3]).
:- use_module('../parse/backpointers', [node_constituent/5]).
:- use_module('../parse/forest', [forest_count/2]).
:- use_module('../generator/annotate', [annotate/6]).
:- use_module('../generator/describe', [context_text/4]).
:- use_module('../generator/interning', [thawed/3]).
:- use_module('../generator/requests', [generator_answer/2]).

/** <module> The expansion contexts of a forest's constituents, for the prompt
*/

%!  expansion_contexts(+Program, +Forest, +Order, -Contexts:list) is det.
%
%   Contexts has context(Start, End, Name, Text) for each context in which
%   Schmid's generator expands a constituent of Forest, which is not empty.
%   They come from left to right, mothers first.

expansion_contexts(Program, Forest, Order, Contexts) :-
    setup_call_cleanup(
        generator_answer(new(Program, Order, []), [Generator|_]),
        ( annotated(Generator, Forest, Edges),
          findall(Key-Context, edge_context(Program, Generator, Edges, Key, Context), Pairs)
        ),
        generator_answer(release(Generator), _)),
    sort(Pairs, Sorted),
    findall(Context, distinct(Context, member(_-Context, Sorted)), Contexts).

edge_context(Program, Generator, Edges, Start-Width-Height, context(Start, End, Name, Text)) :-
    member(made(Node, What, _, _, [choice(Context, _, _, _)|_]), Edges),
    node_constituent(Program, What, Full, Start, End),
    Width is Start-End,
    Height is -Node,
    program_grammar(Program, Grammar),
    category_name(Grammar, Full, Name),
    context_text(Generator, Context, [], Text).

%   In place of its number, each edge carries its constituent.

annotated(Generator, Forest, Edges) :-
    Forest = forest(Nodes, _),
    Table =.. [nodes|Nodes],
    foldl(node_term(Generator, Table), Nodes, Terms, 0-Values, _-[]),
    Annotable =.. [n|Terms],
    Solutions =.. [solutions|Values],
    ( forest_count(Forest, inf) -> Cyclic = true ; Cyclic = false ),
    annotate(Generator, Annotable, Solutions, Cyclic, _, Edges).

node_term(Generator, Table, node(What, Edges), Term, Solutions0, Solutions) :-
    foldl(edge_term(Generator, Table, What), Edges, Terms, Solutions0, Solutions),
    ( What == helper -> Term = p(Terms) ; Term = c(Terms) ).

edge_term(Generator, Table, What, edge(Label, Left, Right),
          e(What, Rule, Solution, Prefix, Daughter), Count0-Tail0, Count-Tail) :-
    ( Label = solved(Rule, Frozen, _) -> true ; Rule = Label, Frozen = []-[] ),
    (   Frozen == []-[]
    ->  Solution-Count-Tail = 0-Count0-Tail0
    ;   thawed(Generator, Frozen, Values),
        Count is Count0+1,
        Solution = Count,
        Tail0 = [Values|Tail]
    ),
    Only is max(Left, Right),
    (   is_constituent(Table, Right)
    ->  Prefix-Daughter = Left-Right
    ;   is_constituent(Table, Only)
    ->  Prefix-Daughter = 0-Only
    ;   Prefix-Daughter = Only-0
    ).

is_constituent(Table, Node) :-
    arg(Node, Table, node(What, _)),
    What \== helper.
