:- module(pyprob_chart,
          [ chart_forest/4,             % +Program, +Tokens, +Options, -Forest
            rule_in_chart/1             % -Rule
          ]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(assoc), [get_assoc/3, list_to_assoc/2]).
:- use_module(library(lists), [list_to_set/2, member/2]).
:- use_module(library(option), [option/3]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- use_module('../support/errors', [at_place/2, blame/2, refuse/2]).
:- use_module('../stores/grammar_store', [grammar_owner/2]).
:- use_module('../stores/program_store',
              [free_nonterminal_count/2, program_grammar/2, projection/4]).
:- use_module('../sandbox/trust', [note_running/1]).
:- use_module('../terms/show', [nonterminal_text/3]).
:- use_module('../rules/depth_first', [called_steps/4, descend/5, enter_clause/7]).
:- use_module('../rules/model_features', [fired_features/1, start_features/0]).
:- use_module('../rules/resolve', [charted/3, restore_constraints/2]).
:- use_module('../rules/words', [literal_key/2]).
:- use_module('../compile/chart_clauses', [eager_classes/2]).
:- use_module('../compile/filters',
              [ all_head_classes/2, all_need_classes/2, meta_called_need/3, predicted_heads/3,
                viable_needs/3
              ]).
:- use_module(backpointers,
              [ add_constituent/4, add_edge/5, edge_count/2, graft/5, new_node/2,
                recorded_forest/3, recorded_pieces/3, with_record/3
              ]).
:- use_module(cfg_chart, [completed_rule/2, context_free_forest/4, is_context_free_on/2]).

:- set_prolog_flag(optimise, true).

/** <module> The chart parser

The chart is filled from left to right, one position at a time. Free
nonterminals are found bottom-up from their left corners, and directed ones
top-down, once for each variant of their call. See chart_clauses.pl for the clauses
that a program offers. A context-free program has a faster chart of its own.

Waiting items and complete constituents meet on a _channel_. A free
nonterminal has one channel for each start position, and a directed call has
a negative one of its own. The _origin_ of an item is its start position, or
call(Channel, Start) in a directed rule.

Each new item is followed up at once, depth first, in a failure-driven loop.
It is stored before it looks for partners, and Prolog's logical update view
then lets each pair meet exactly once.
*/

:- thread_local
    waiting/5,                          % Channel, State, Live, Origin, Node
    given/5,                            % Start, Kind, Category, Words, Label
    empty/3,                            % Channel, Category, Node; at this position
    postponed/6.                        % End, Next, Origin, Label, Left, Right

%   The chart is chart(Program, Trie, Record, Kinds, Predicted, Viable,
%   Limits), and a position is at(Chart, Index, Input). Limits says too whether
%   to `refuse` or to `drop` a category that grows for ever or is unbound.

%!  chart_forest(+Program, +Tokens:list, +Options, -Forest) is det.
%
%   Forest has all the analyses of Tokens; see backpointers.pl. The options are
%   max_length(N), max_edges(N) and max_depth(N), and for debugging:
%
%     - given(+List)
%       Each given(Label, Category, Start, End) is a constituent as it is.
%     - survey(+Scope, :Test)
%       Predict all that Scope allows (see debug/survey.pl), and give the
%       result of recorded_pieces/3 in place of a forest, and before it
%       call(Category, Start, Ends) for each call of a directed nonterminal.

chart_forest(Program, Tokens, Options, Forest) :-
    option(max_length(Longest), Options, 5_000),
    length(Tokens, Length),
    ( Length > Longest -> refuse(long_sentence(Length, Longest), nowhere) ; true ),
    option(max_edges(Edges), Options, 5_000_000),
    program_grammar(Program, Grammar),
    b_setval(pyprob_parsing, Grammar),
    grammar_owner(Grammar, Owner),
    note_running(Owner),
    catch(any_forest(Program, Tokens, Edges, Options, Forest),
          chart_full(Category),
          ( chart_name(Program, Category, Name), refuse(chart_full(Edges, Name), nowhere) )).

%!  rule_in_chart(-Rule) is semidet.
%
%   Rule, as in running.pl, is the one that the chart of this thread is
%   completing just now. It is read off the stack, so that it costs nothing
%   until a timeout asks.

rule_in_chart(rule(Grammar, Number)) :-
    nb_current(pyprob_parsing, Grammar),
    prolog_current_frame(Frame),
    (   prolog_frame_attribute(Frame, parent_goal,
                               pyprob_chart:add(done(_, _), _, _, Label, _, _, _))
    ->  ( Label = solved(Number, _, _, _) -> true ; Number = Label )
    ;   completed_rule(Frame, Number)
    ),
    integer(Number),
    Number > 0.

any_forest(Program, Tokens, Edges, Options, Forest) :-
    (   \+ memberchk(survey(_, _), Options),
        \+ memberchk(given(_), Options),
        is_context_free_on(Program, Tokens)
    ->  context_free_forest(Program, Tokens, Edges, Forest)
    ;   general_forest(Program, Tokens, Edges, Options, Forest)
    ).

general_forest(Program, Tokens, Edges, Options, Forest) :-
    (   ( memberchk(survey(Scope, _), Options), Scope \== predicted ; option(given(_), Options) )
    ->  Depth = 40, Runaway = drop
    ;   option(max_depth(Depth), Options, 1_000), Runaway = refuse
    ),
    suffixes(Tokens, Inputs),
    (   option(given(_), Options)
    ->  all_need_classes(Program, All),
        findall(All, member(_, Inputs), Masks)
    ;   maplist(viable_needs(Program), Inputs, Masks)
    ),
    Viable =.. [viable|Masks],
    findall(0, member(_, Inputs), Nothing),
    Predicted =.. [predicted|Nothing],
    free_nonterminal_count(Program, Kinds),
    Chart = chart(Program, Trie, Record, Kinds, Predicted, Viable, limits(Edges, Depth, Runaway)),
    with_record(Tokens, Record,
                setup_call_cleanup(trie_new(Trie),
                                   catch(fill(Chart, Inputs, Options, Forest),
                                         error(representation_error(cyclic_term), _),
                                         refuse(cyclic_category, nowhere)),
                                   clear(Trie))).

suffixes(Tokens, [Tokens|Suffixes]) :-
    ( Tokens = [_|Rest] -> suffixes(Rest, Suffixes) ; Suffixes = [] ).

clear(Trie) :-
    trie_destroy(Trie),
    retractall(waiting(_, _, _, _, _)),
    retractall(given(_, _, _, _, _)),
    retractall(empty(_, _, _)),
    retractall(postponed(_, _, _, _, _, _)).

fill(Chart, Inputs, Options, Forest) :-
    Chart = chart(Program, Trie, Record, _, _, _, _),
    option(given(Given), Options, []),
    maplist(note_given(Program), Given),
    ( memberchk(survey(Scope, Test), Options) -> true ; Scope = predicted ),
    new_node(Record, Call),
    Channel is -Call,
    Inputs = [Tokens|_],
    \+ expand(at(Chart, 0, Tokens), '$start/0', Channel, 0),
    foldl(fill_position(Chart, Scope), Inputs, 0, Past),
    End is Past-1,
    (   nonvar(Test)
    ->  recorded_pieces(Program, Test, Pieces),
        findall(Made, made_call(Trie, Made), Forest, Pieces)
    ;   trie_lookup(Trie, done('$start/0', call(Channel, 0), End), Root)
    ->  recorded_forest(Record, Root, Forest)
    ;   recorded_forest(Record, 0, Forest)
    ).

made_call(Trie, call(Category, Start, Ends)) :-
    findall(Channel-End, trie_gen(Trie, done(_, call(Channel, _), End), _), Pairs),
    sort(Pairs, Sorted),
    group_pairs_by_key(Sorted, Groups),
    list_to_assoc(Groups, Answers),
    trie_gen(Trie, call(Category, Start), Call),
    Channel is -Call,
    ( get_assoc(Channel, Answers, Ends) -> true ; Ends = [] ).

note_given(Program, given(Label, Full, Start, End)) :-
    Read is End-Start,
    forall(projection(Program, Category, Full, Kind),
           assertz(given(Start, Kind, Category, Read, Label))).

fill_position(Chart, Scope, Input, Index, Next) :-
    At = at(Chart, Index, Input),
    \+ ( Scope \== predicted, survey(Scope, At) ),
    \+ ( given(Index, Kind, Category, Read, Own),
         Kind \== directed,
         move(move(Read, Own, done(Kind, Category)), At, Index, 0, 0, 0)
       ),
    \+ ( retract(postponed(Index, Item, Origin, Label, Left, Right)),
         revived(Item, Live),
         add(Live, At, Origin, Label, Left, Right, 0)
       ),
    \+ scan(At),
    retractall(empty(_, _, _)),
    Next is Index+1.

survey(Scope, At) :-
    At = at(Chart, Index, _),
    arg(1, Chart, Program),
    (   all_head_classes(Program, Heads),
        predict_heads(At, Heads, 0)
    ;   Scope == everywhere,
        projection(Program, Category, _, directed),
        call_channel(Chart, Category, Index, Channel, true),
        catch(expand(At, Category, Channel, 0), error(pyprob(goal_raised(_), _), _), fail)
    ).

scan(At) :-
    At = at(Chart, Index, Input),
    Input = [Word|_],
    literal_key(Word, Key),
    predicted(Chart, Index, Heads),
    arg(1, Chart, Program),
    Program:scan(Key, Heads, Input, Move),
    move(Move, At, Index, 0, 0, 0).

predicted(Chart, Index, Heads) :-
    arg(5, Chart, Predicted),
    Slot is Index+1,
    arg(Slot, Predicted, Heads).

                 /*******************************
                 *             ITEMS            *
                 *******************************/

%   All predicates below end in failure. Left and Right are the nodes that
%   an item is made from, or 0. Depth counts the steps since a word was read.

move(move(Read, Label, Next), At, Origin, Left, Right, Depth) :-
    At = at(Chart, Index, _),
    End is Index+Read,
    (   Next = want(_, Need, _, _, _)
    ->  arg(6, Chart, Viable),
        Slot is End+1,
        arg(Slot, Viable, Needs),
        getbit(Needs, Need) =:= 1
    ;   true
    ),
    (   Read == 0
    ->  add(Next, At, Origin, Label, Left, Right, Depth)
    ;   preserved(Next, Chart, Item),
        assertz(postponed(End, Item, Origin, Label, Left, Right)),
        fail
    ).

add(done(Kind, Category), At, Origin, Label, Left, Right, Depth0) :-
    At = at(Chart, Index, Input),
    Chart = chart(Program, _, _, Kinds, _, _, _),
    ( atom(Category) -> Stored = Category ; preserved(Category, Chart, Stored) ),
    new_item(Chart, done(Stored, Origin, Index), Label, Left, Right, Node, Entry),
    deeper(Chart, Category, Depth0, Depth),
    (   Origin = call(Channel, Start)
    ->  true
    ;   Start = Origin,
        Channel is Start*Kinds+Kind,
        predicted(Chart, Start, Heads)
    ),
    add_constituent(Node, Entry, Start, Index),
    ( Start == Index -> store(empty(Channel, Category, Node), Chart) ; true ),
    (   waiting(Channel, State, Live, Mother, Prefix),
        Program:resume(State, Live, Category, Input, Move),
        ( ( Mother == Start ; Mother = call(_, Start) ) -> Since = Depth ; Since = 0 ),
        move(Move, At, Mother, Prefix, Node, Since)
    ;   Kind \== directed,
        Program:corner(Category, Heads, Input, Move),
        move(Move, At, Start, 0, Node, Depth)
    ).
add(want(Kind, Need, Category, State, Live), At, Origin, Label, Left, Right, Depth) :-
    At = at(Chart, Index, Input),
    Chart = chart(Program, _, _, Kinds, _, _, _),
    ( atom(Live) -> Stored = Live ; preserved(Live, Chart, Stored) ),
    (   Label == 0, Left == 0, Right == 0
    ->  Node = 0
    ;   new_item(Chart, want(State, Stored, Origin, Index), Label, Left, Right, Node, _)
    ),
    (   Kind == directed
    ->  call_channel(Chart, Category, Index, Channel, New)
    ;   Channel is Index*Kinds+Kind
    ),
    (   Stored = constrained(Plain, Goal)
    ->  assertz((waiting(Channel, State, Plain, Origin, Node) :- Goal))
    ;   assertz(waiting(Channel, State, Live, Origin, Node))
    ),
    (   empty(Channel, Empty, Daughter),
        Program:resume(State, Live, Empty, Input, Move),
        move(Move, At, Origin, Node, Daughter, Depth)
    ;   Kind \== directed
    ->  predict(At, Need, Depth)
    ;   New == true,
        deeper(Chart, Category, Depth, Deeper),
        expand(At, Category, Channel, Deeper)
    ).
add(choose(Closure, Arguments, Daughters, Where, State, Live),
    At, Origin, Label, Left, Right, Depth) :-
    At = at(Chart, _, Input),
    Chart = chart(Program, _, Record, _, _, _, limits(_, _, Runaway)),
    program_grammar(Program, Grammar),
    ( Runaway == drop -> nonvar(Closure) ; true ),
    at_place(Where, called_steps(Grammar, Closure, Arguments, Steps)),
    (   Steps = [cat(Full)],
        projection(Program, Category, Full, Kind),
        meta_called_need(Program, Category, Need)
    ->  ( Kind == directed -> require_bindings(Origin, Where) ; true ),
        Daughters = [Full],
        add(want(Kind, Need, Category, State, Category-Live), At, Origin, Label, Left, Right, Depth)
    ;   ( maplist(is_word, Steps) -> true ; require_bindings(Origin, Where) ),
        new_node(Record, Before),
        add_edge(Record, Before, Label, Left, Right),
        start_features,
        catch(descend(Grammar, [call(Closure, Arguments, Daughters)], Input, Rest, Trees),
              Ball, blame(Ball, Where)),
        after_descent(At, Origin, Before, Trees, Rest, Depth, resume(State, _-Live, _))
    ).

is_word(word(_)).

require_bindings(Origin, Where) :-
    ( integer(Origin) -> refuse(needs_bindings, Where) ; true ).

%   Adds an edge to the item Key, and succeeds only if the item is new. Entry
%   is then its place in the trie.

new_item(Chart, Key, Label, Left, Right, Node, Entry) :-
    Chart = chart(_, Trie, Record, _, _, _, _),
    (   trie_lookup(Trie, Key, Known)
    ->  add_edge(Record, Known, Label, Left, Right),
        fail
    ;   new_node(Record, Node),
        trie_insert(Trie, Key, Node, Entry),
        add_edge(Record, Node, Label, Left, Right)
    ).

call_channel(Chart, Category, Index, Channel, New) :-
    Chart = chart(_, Trie, Record, _, _, _, _),
    preserved(Category, Chart, Stored),
    (   trie_lookup(Trie, call(Stored, Index), Call)
    ->  New = false
    ;   new_node(Record, Call),
        trie_insert(Trie, call(Stored, Index), Call),
        New = true
    ),
    Channel is -Call.

predict(At, Need, Depth) :-
    At = at(Chart, Index, _),
    Chart = chart(Program, Trie, _, _, _, _, _),
    trie_insert(Trie, need(Index, Need), 0),
    predicted_heads(Program, Need, Heads),
    predict_heads(At, Heads, Depth).

predict_heads(At, Heads, Depth) :-
    At = at(Chart, Index, Input),
    Chart = chart(Program, _, _, _, Predicted, _, _),
    Slot is Index+1,
    arg(Slot, Predicted, Old),
    All is Old \/ Heads,
    All =\= Old,
    nb_setarg(Slot, Predicted, All),
    New is All xor Old,
    (   empty(Channel, Category, Node),
        Channel >= 0,
        Program:corner(Category, New, Input, Move),
        move(Move, At, Index, 0, Node, Depth)
    ;   eager_classes(Program, Eager),
        Classes is New /\ Eager,
        bit(Classes, Class),
        Program:eager(Class, Input, Move),
        move(Move, At, Index, 0, 0, Depth)
    ).

bit(Mask, Bit) :-
    Mask =\= 0,
    Lowest is lsb(Mask),
    (   Bit = Lowest
    ;   Rest is Mask /\ (Mask-1),
        bit(Rest, Bit)
    ).

expand(At, Category, Channel, Depth) :-
    arg(2, At, Index),
    given(Index, directed, Category, Read, Label),
    move(move(Read, Label, done(directed, Category)), At, call(Channel, Index), 0, 0, Depth).
expand(At, Category, Channel, Depth) :-
    At = at(Chart, Index, Input),
    arg(1, Chart, Program),
    Origin = call(Channel, Index),
    program_grammar(Program, Grammar),
    projection(Program, Category, Full, _),
    (   charted(Grammar, Full, cut)
    ->  start_features,
        enter_clause(Grammar, Full, Input, Clause, Solved, Rest, Trees),
        after_descent(At, Origin, 0, Trees, Rest, Depth, proceed(Clause, Category, Solved))
    ;   ( Input = [Word|_], literal_key(Word, Key) ; Key = [] ),
        Program:expand(Key, Category, Input, Move),
        move(Move, At, Origin, 0, 0, Depth)
    ).

after_descent(At, Origin, Before, Trees, Rest, Depth, Continue) :-
    At = at(Chart, _, Input),
    Chart = chart(Program, _, Record, _, _, _, _),
    fired_features(Features),
    graft(Record, Before, Trees, Features, Prefix),
    call(Program:Continue, Rest, move(Later, Label, Next)),
    length(Input, From),
    length(Rest, To),
    Read is From-To+Later,
    move(move(Read, Label, Next), At, Origin, Prefix, 0, Depth).

                 /*******************************
                 *          CONSTRAINTS         *
                 *******************************/

%   Clauses and tries cannot hold attributed variables, so the goals of
%   dif/2, freeze/2 and the like are stored beside the plain term.

preserved(Term, Chart, Stored) :-
    (   \+ acyclic_term(Term)
    ->  refuse(cyclic_category, nowhere)
    ;   term_attvars(Term, [])
    ->  Stored = Term
    ;   residue(Term, Chart, Plain, Goal),
        Stored = constrained(Plain, Goal)
    ).

residue(Term, Chart, Plain, pyprob_chart:restore_constraints(Grammar, Goals)) :-
    arg(1, Chart, Program),
    program_grammar(Program, Grammar),
    copy_term(Term, Plain, Goals0),
    list_to_set(Goals0, Goals).

revived(Stored, Term) :-
    ( Stored = constrained(Term, Goal) -> call(Goal) ; Term = Stored ).

store(Fact, Chart) :-
    preserved(Fact, Chart, Stored),
    ( Stored = constrained(Plain, Goal) -> assertz((Plain :- Goal)) ; assertz(Fact) ).

                 /*******************************
                 *            LIMITS            *
                 *******************************/

%   A term that doubles at each step outgrows memory long before max_depth,
%   so its size is watched too.

deeper(Chart, Category, Depth0, Depth) :-
    Chart = chart(Program, _, Record, _, _, _, limits(MaxEdges, MaxDepth, Runaway)),
    Depth is Depth0+1,
    edge_count(Record, Edges),
    (   (   Depth > MaxDepth
        ;   Depth > 8,
            Budget is 100*MaxDepth,
            \+ fits(Category, Budget, _)
        )
    ->  Runaway == refuse,
        chart_name(Program, Category, Name),
        refuse(growing(Name, MaxDepth), nowhere)
    ;   Edges > MaxEdges
    ->  throw(chart_full(Category))
    ;   true
    ).

fits(Term, Budget0, Budget) :-
    Budget0 > 0,
    Budget1 is Budget0-1,
    (   compound(Term)
    ->  compound_name_arguments(Term, _, Arguments),
        foldl(fits, Arguments, Budget1, Budget)
    ;   Budget = Budget1
    ).

chart_name(Program, Category, Name) :-
    program_grammar(Program, Grammar),
    projection(Program, Category, Full, _),
    nonterminal_text(Grammar, Full, Name).
