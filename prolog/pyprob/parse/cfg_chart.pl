:- module(pyprob_cfg_chart,
          [ is_context_free_on/3,       % +Program, +Tokens, +Guide
            context_free_forest/5,      % +Program, +Tokens, +Guide, +MaxEdges, -Forest
            completed_rule/2            % +Frame, -Rule
          ]).
:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2, nth0/3, reverse/2]).
:- use_module('../rules/words', [literal_key/2]).
:- use_module('../compile/cfg_tables', [context_free_symbols/3, symbol_moves/4, word_moves/3]).
:- use_module('../compile/chart_clauses', [eager_class/3]).
:- use_module('../compile/filters', [listed_needs/3, predicted_heads/3]).
:- use_module('../compile/nonterminals', [nonterminal_number/3]).
:- use_module(guide, [column_allows/3, guide_column/3, guided_heads/4, guided_needs/3]).

:- set_prolog_flag(optimise, true).

/** <module> The chart parser for context-free programs

This takes the steps of general_chart.pl in the same order, and so gives the same
forest. With nothing to unify it never backtracks, and can keep its items in
arrays on the stack, where the general chart needs clauses and a trie. See
cfg_tables.pl for symbols and moves.

Each symbol that the sentence uses has symbol(Category, Moves, Items, Waiting, Heads,
Nonterminal). Items has the latest node that starts at each position. Waiting has, for
each position, the items wait(Moves, Origin, Prefix) that need the category there.
Heads, the classes that it predicts, and its number in guides are found on first use.

A node is node(End, What, Latest, Mark). Latest is `none`, or its latest edge,
edge(Label, Left, Right, Earlier), where a tail is a node or 0.

Positions count from 1 here, for they index arrays.
*/

%   The chart is chart(Program, Symbols, Size, Viable, Predicted, Postponed,
%   MaxEdges, Guide). A position is at(Index, Input, Needs, Symbols, Chart, Column),
%   where Needs is the mask of the viable ones, and Column what may end there.

%!  is_context_free_on(+Program, +Tokens:list, +Guide) is semidet.
%
%   Program is context-free but for open rules that accept none of Tokens where
%   Guide allows them. An error in a goal is left to the general chart, which may
%   never run it.

is_context_free_on(Program, Tokens, Guide) :-
    context_free_symbols(Program, _, _),
    \+ ( nth0(Position, Tokens, Token),
         guided_heads(Guide, Position, -1, Heads),
         eager_class(Program, Heads, Class),
         catch(Program:eager(Class, [Token], _), error(_, _), true)
       ).

%!  context_free_forest(+Program, +Tokens:list, +Guide, +MaxEdges, -Forest) is det.
%
%   Forest, as in backpointers.pl, has the analyses that Guide allows.
%
%   @throws chart_full(Category) if the chart outgrows MaxEdges.

context_free_forest(Program, Tokens, Guide, MaxEdges, Forest) :-
    context_free_symbols(Program, Start, Count),
    maplist(token_key, Tokens, Keys),
    viable_masks(Keys, Program, Fitting),
    guided_needs(Guide, Fitting, Masks),
    Viable =.. [viable|Masks],
    functor(Viable, _, Size),
    functor(Symbols, symbols, Count),
    functor(Predicted, predicted, Size),
    functor(Postponed, postponed, Size),
    Chart = chart(Program, Symbols, Size, Viable, Predicted, Postponed, MaxEdges, Guide),
    symbol(Start, Chart, symbol(_, _, Items, _, _, _)),
    predicted_heads(Program, Start, Heads),
    fill(Keys, 1, Heads, Chart, 0, 0, Reached),
    arg(1, Items, Top),
    (   nonvar(Top), arg(1, Top, Size)
    ->  number_tail(Top, Number, 0, _, Nodes, [node(helper, [edge(0, 0, Number)])])
    ;   Nodes = []
    ),
    Forest = forest(Nodes, Reached).

%!  completed_rule(+Frame, -Rule) is semidet.
%
%   A caller of the stack frame Frame is completing the rule numbered Rule with
%   a daughter. A word's own rule is left out: all other work hangs from it.

completed_rule(Frame, Rule) :-
    member(Goal, [ moves([done(Rule, _)|_], _, _, _, _, _, _, _, _),
                   opening_moves([_-done(Rule, _)|_], _, _, _, _, _, _, _, _)
                 ]),
    prolog_frame_attribute(Frame, parent_goal, pyprob_cfg_chart:Goal),
    !.

token_key(Token, Key) :-
    ( literal_key(Token, Text) -> Key = Text ; Key = [] ).

viable_masks(Keys, Program, [Mask|Masks]) :-
    listed_needs(Program, Keys, Mask),
    ( Keys = [_|Rest] -> viable_masks(Rest, Program, Masks) ; Masks = [] ).

%   fill(+Input, +Index, +Heads, +Chart, +Edges, +Reached0, -Reached): all that
%   ends at Index is complete, and predicts the head classes Heads.

fill([], _, _, _, _, Reached, Reached).
fill([Key|Rest], Index, Heads0, Chart, Edges0, Reached0, Reached) :-
    Chart = chart(Program, _, _, _, Predicted, Postponed, _, Guide),
    Start is Index-1,
    guided_heads(Guide, Start, Heads0, Heads),
    arg(Index, Predicted, Heads),
    (   word_moves(Program, Key, Moves)
    ->  position(Chart, Index, [Key|Rest], Here),
        opening_moves(Moves, Heads, Here, Index, 0, [], _, 0, _)
    ;   true
    ),
    Next is Index+1,
    position(Chart, Next, Rest, At),
    arg(Next, Postponed, Latest),
    ( var(Latest) -> Due = [] ; reverse(Latest, Due) ),
    due_moves(Due, At, [], Wants, Edges0, Edges),
    ( memberchk(due(done(_, _), _, _, _), Due) -> Reached1 = Index ; Reached1 = Reached0 ),
    wait(Wants, Next, Chart, 0, Expected),
    fill(Rest, Next, Expected, Chart, Edges, Reached1, Reached).

position(Chart, Index, Input, at(Index, Input, Needs, Symbols, Chart, Column)) :-
    Chart = chart(_, Symbols, _, Viable, _, _, _, Guide),
    arg(Index, Viable, Needs),
    End is Index-1,
    guide_column(Guide, End, Column).

symbol(Number, Chart, Symbol) :-
    Chart = chart(Program, Symbols, Size, _, _, _, _, _),
    arg(Number, Symbols, Known),
    (   nonvar(Known)
    ->  true
    ;   symbol_moves(Program, Number, Category, Moves),
        functor(Items, items, Size),
        ( Category == [] -> true ; functor(Waiting, waiting, Size) ),
        Known = symbol(Category, Moves, Items, Waiting, _, _)
    ),
    Symbol = Known.

%   Wants has the latest first, so each list of waiting items ends up in order.

wait([], _, _, Heads, Heads).
wait([want(Need, State, Origin, Prefix)|Wants], Index, Chart, Heads0, Heads) :-
    symbol(State, Chart, symbol(_, Moves, _, _, _, _)),
    symbol(Need, Chart, symbol(_, _, _, Waiting, More, _)),
    arg(Index, Waiting, Others),
    (   var(Others)
    ->  Others = [wait(Moves, Origin, Prefix)],
        ( var(More) -> arg(1, Chart, Program), predicted_heads(Program, Need, More) ; true ),
        Heads1 is Heads0 \/ More
    ;   setarg(Index, Waiting, [wait(Moves, Origin, Prefix)|Others]),
        Heads1 = Heads0
    ),
    wait(Wants, Index, Chart, Heads1, Heads).

                 /*******************************
                 *             MOVES            *
                 *******************************/

%   The last four arguments below thread the items that want a daughter at
%   this position, and the number of edges.

due_moves([], _, Wants, Wants, Edges, Edges).
due_moves([due(Move, Origin, Left, Right)|Due], At, Wants0, Wants, Edges0, Edges) :-
    move(Move, At, Origin, Left, Right, Wants0, Wants1, Edges0, Edges1),
    due_moves(Due, At, Wants1, Wants, Edges1, Edges).

opening_moves([], _, _, _, _, Wants, Wants, Edges, Edges).
opening_moves([Class-Move|Moves], Heads, At, Origin, Right, Wants0, Wants, Edges0, Edges) :-
    (   getbit(Heads, Class) =:= 1
    ->  move(Move, At, Origin, 0, Right, Wants0, Wants1, Edges0, Edges1),
        opening_moves(Moves, Heads, At, Origin, Right, Wants1, Wants, Edges1, Edges)
    ;   opening_moves(Moves, Heads, At, Origin, Right, Wants0, Wants, Edges0, Edges)
    ).

resume([], _, _, Wants, Wants, Edges, Edges).
resume([wait(Moves, Origin, Left)|Waiting], At, Right, Wants0, Wants, Edges0, Edges) :-
    moves(Moves, At, Origin, Left, Right, Wants0, Wants1, Edges0, Edges1),
    resume(Waiting, At, Right, Wants1, Wants, Edges1, Edges).

moves([], _, _, _, _, Wants, Wants, Edges, Edges).
moves([Move|Moves], At, Origin, Left, Right, Wants0, Wants, Edges0, Edges) :-
    move(Move, At, Origin, Left, Right, Wants0, Wants1, Edges0, Edges1),
    moves(Moves, At, Origin, Left, Right, Wants1, Wants, Edges1, Edges).

move(done(Rule, Number), At, Origin, Left, Right, Wants0, Wants, Edges0, Edges) :-
    At = at(Index, _, _, _, _, Column),
    (   Column == none
    ->  true
    ;   nonterminal_of(Number, At, Nonterminal),
        Width is Index-Origin,
        ( column_allows(Column, Width, Nonterminal) -> true ; Barred = true )
    ),
    (   var(Barred)
    ->  Edges1 is Edges0+1,
        add_edge(Number, At, Origin, edge(Rule, Left, Right, _), New),
        (   New == none
        ->  Wants = Wants0,
            Edges = Edges1
        ;   complete(Number, At, Origin, New, Wants0, Wants, Edges1, Edges)
        )
    ;   Wants = Wants0,
        Edges = Edges0
    ).
move(want(Need, State), At, Origin, Left, Right, Wants0, Wants, Edges0, Edges) :-
    At = at(_, _, Needs, _, _, _),
    (   getbit(Needs, Need) =:= 1
    ->  Edges is Edges0+1,
        add_edge(State, At, Origin, edge(0, Left, Right, _), New),
        (   New == none
        ->  Wants = Wants0
        ;   arg(2, New, helper),
            Wants = [want(Need, State, Origin, New)|Wants0]
        )
    ;   Wants = Wants0,
        Edges = Edges0
    ).
move(first(Need, State), At, Origin, _, Right, Wants0, Wants, Edges, Edges) :-
    At = at(_, _, Needs, _, _, _),
    (   getbit(Needs, Need) =:= 1
    ->  Wants = [want(Need, State, Origin, Right)|Wants0]
    ;   Wants = Wants0
    ).
move(after(Keys, Count, Move), At, Origin, Left, Right, Wants, Wants, Edges, Edges) :-
    At = at(Index, Input, _, _, Chart, _),
    (   begins_with(Keys, Input)
    ->  End is Index+Count,
        arg(6, Chart, Postponed),
        arg(End, Postponed, Others),
        Due = due(Move, Origin, Left, Right),
        ( var(Others) -> Others = [Due] ; setarg(End, Postponed, [Due|Others]) )
    ;   true
    ).

nonterminal_of(Number, at(_, _, _, _, Chart, _), Nonterminal) :-
    symbol(Number, Chart, symbol(Category, _, _, _, _, Nonterminal)),
    (   var(Nonterminal)
    ->  arg(1, Chart, Program),
        nonterminal_number(Program, Category, Nonterminal)
    ;   true
    ).

begins_with([], _).
begins_with([Key|Keys], [Key|Input]) :-
    begins_with(Keys, Input).

%   New is the node that Edge makes, or `none` if that had an edge before.

add_edge(Number, at(Index, _, _, Symbols, Chart, _), Origin, Edge, New) :-
    arg(Number, Symbols, Symbol),
    ( var(Symbol) -> symbol(Number, Chart, _) ; true ),
    Symbol = symbol(_, _, Items, _, _, _),
    arg(Origin, Items, Node),
    Edge = edge(_, _, _, Earlier),
    (   nonvar(Node),
        Node = node(Index, _, Earlier, _)
    ->  setarg(3, Node, Edge),
        New = none
    ;   Earlier = none,
        New = node(Index, _, Edge, _),
        setarg(Origin, Items, New)
    ).

complete(Number, At, Origin, Node, Wants0, Wants, Edges0, Edges) :-
    At = at(Index, _, _, Symbols, Chart, _),
    Chart = chart(_, _, _, _, Predicted, _, MaxEdges, _),
    arg(Number, Symbols, Symbol),
    Symbol = symbol(Category, Corners, _, Waiting, _, _),
    ( Edges0 > MaxEdges -> throw(chart_full(Category)) ; true ),
    Start is Origin-1,
    End is Index-1,
    Node = node(_, chart(Category, Start, End), _, _),
    arg(Origin, Waiting, Items),
    (   var(Items)
    ->  Wants1 = Wants0,
        Edges1 = Edges0
    ;   resume(Items, At, Node, Wants0, Wants1, Edges0, Edges1)
    ),
    arg(Origin, Predicted, Heads),
    opening_moves(Corners, Heads, At, Origin, Node, Wants1, Wants, Edges1, Edges).

                 /*******************************
                 *          THE FOREST          *
                 *******************************/

%   As in backpointers.pl, a node is marked seen(Number) on the way down, and gets
%   its Number on the way up. It lets go of its edges, so that the stack need
%   not hold both the chart and the forest.

number_tail(Node, Number, Count0, Count, Nodes, Tail) :-
    (   Node = node(_, What, Latest, Mark)
    ->  (   nonvar(Mark)
        ->  Mark = seen(Number), Count = Count0, Nodes = Tail
        ;   Mark = seen(Number),
            nb_setarg(3, Node, none),
            number_edges(Latest, Edges, [], Count0, Count1, Nodes, [node(What, Edges)|Tail]),
            Number is Count1+1,
            Count = Number
        )
    ;   Number = 0, Count = Count0, Nodes = Tail
    ).

number_edges(none, Edges, Edges, Count, Count, Nodes, Nodes).
number_edges(edge(Label, Left0, Right0, Earlier), Edges, Later, Count0, Count, Nodes, Tail) :-
    number_edges(Earlier, Edges, [edge(Label, Left, Right)|Later], Count0, Count1, Nodes, Nodes1),
    number_tail(Left0, Left, Count1, Count2, Nodes1, Nodes2),
    number_tail(Right0, Right, Count2, Count, Nodes2, Tail).
