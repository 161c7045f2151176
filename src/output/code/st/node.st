VAR
    i : DINT;
    k : DINT;
    phase : DINT;
    is_ready : BOOL;
    has_moved : BOOL;
    has_scanned : BOOL;
    is_checked : BOOL; (* The initial values are known, and the pins agree with them *)
    untold : DINT; (* The initial values that it still lacks *)
    edges : ARRAY[OWN] OF DINT; (* That have come, and are not yet taken *)
    was_high : ARRAY[OWN] OF BOOL;
    suspect : DINT; (* The impossible change that is being timed *)
    is_doubtful : BOOL;
    doubt : TON;
{links}
    p : DINT;
    m : DINT;
    base : DINT;
    crc : DWORD;
    number : ARRAY[NUMBERS] OF DINT; (* Of the frame at hand *)
    beat : DINT;
    stage : DINT; (* Every node fewer than so many links away has checked its start *)
    claim : DINT; (* The own event for which it collects locks *)
    last_claim : DINT;
    missing : DINT; (* The first lock that the claim lacks *)
    has_room : BOOL;
    sent : ARRAY[CHANNELS] OF DINT; (* How many messages each channel has had, as far as it knows *)
    holds : ARRAY[LOCKS] OF BOOL;
    peer_boot : ARRAY[PEERS] OF DINT; (* 0 until it has been heard *)
    peer_beat : ARRAY[PEERS] OF DINT;
    peer_stage : ARRAY[PEERS] OF DINT;
    peer_wants : ARRAY[PEERS] OF DINT; (* A lock's number plus 1, or 0 *)
    delivered : ARRAY[PEERS] OF DINT;
    is_fresh : ARRAY[PEERS] OF BOOL;
    is_silent : ARRAY[PEERS] OF BOOL;
    queued : ARRAY[PEERS] OF DINT; (* The messages that a peer has not acknowledged *)
    stamped : ARRAY[PEERS] OF DINT; (* Those of them that are from earlier scans *)
    window : ARRAY[WINDOWS] OF DINT; (* For each peer, those messages as a frame has them *)
{end}
END_VAR
IF NOT has_scanned THEN
    untold := START_VALUES;
{links}
    boots := boots MOD (MODULUS - 1) + 1;
    beat := FIRST_COUNT;
    claim := NONE;
    FOR i := 0 TO CHANNELS - 1 DO
        sent[i] := FIRST_COUNT;
    END_FOR;
    FOR p := 0 TO PEERS - 1 DO
        delivered[p] := FIRST_COUNT;
    END_FOR;
    FOR k := 0 TO LOCKS - 1 DO
        holds[k] := lock_is_home[k];
    END_FOR;
{end}
END_IF;
FOR i := 0 TO OWN - 1 DO
    taken[i] := FALSE;
END_FOR;
logic(event := NONE);
{links}

(* ---- Receive. A frame that is damaged, stale or meant for another node changes nothing. ---- *)
FOR p := 0 TO PEERS - 1 DO
    base := p * FRAME_BYTES;
    FOR i := 0 TO NUMBERS - 1 DO
        k := base + 3 * i + SEL(i > F_FROM, 0, 4);
        number[i] := BYTE_TO_DINT(frames_in[k]) + 256 * BYTE_TO_DINT(frames_in[k + 1])
                + 65536 * BYTE_TO_DINT(frames_in[k + 2]);
    END_FOR;
    crc := 16#FFFFFFFF;
    FOR i := 0 TO HEAD_BYTES - 1 DO
        crc := SUP_CRC(crc, frames_in[base + i]);
    END_FOR;
    is_ready := crc = 16#0;
    IF is_ready AND (number[0] <> FINGERPRINT_0 OR number[1] <> FINGERPRINT_1) THEN
        is_ready := FALSE;
        IF cause = NO_FAULT THEN
            cause := PEER_FOREIGN;
            culprit := peer_node[p];
        END_IF;
    END_IF;
    crc := 16#FFFFFFFF;
    FOR i := HEAD_BYTES TO FRAME_BYTES - 1 DO
        crc := SUP_CRC(crc, frames_in[base + i]);
    END_FOR;
    is_ready := is_ready AND crc = 16#0 AND number[F_FROM] = peer_node[p] AND number[F_TO] = THIS_NODE
            AND (number[F_ECHO] = 0 OR number[F_ECHO] = boots);

    (* It must be of this run of both nodes, and no older than the last. *)
    IF is_ready AND peer_boot[p] = 0 THEN
        peer_boot[p] := number[F_BOOT];
        peer_beat[p] := number[F_BEAT];
    ELSIF is_ready AND peer_boot[p] <> number[F_BOOT] THEN
        is_ready := FALSE;
        IF cause = NO_FAULT THEN
            cause := PEER_RESTARTED;
            culprit := peer_node[p];
        END_IF;
    END_IF;
    is_ready := is_ready AND NOT SUP_AFTER(peer_beat[p], number[F_BEAT]);
    IF is_ready THEN
        is_fresh[p] := peer_beat[p] <> number[F_BEAT];
        peer_beat[p] := number[F_BEAT];
    END_IF;

    (* Until it has heard this node, its stage may be left over from before a reset. *)
    IF is_ready AND number[F_ECHO] <> 0 AND cause = NO_FAULT THEN
        IF number[F_STAGE] = FAULT_STAGE THEN
            cause := PEER_FAULT;
            culprit := peer_node[p];
        ELSIF number[F_STAGE] > peer_stage[p] THEN
            peer_stage[p] := number[F_STAGE];
        END_IF;
    END_IF;

    IF is_ready AND cause = NO_FAULT THEN
        m := sent[peer_first_channel[p] + peer_place[p]];
        k := (m - number[F_ACK] + MODULUS) MOD MODULUS;
        IF SUP_AFTER(number[F_ACK], m) THEN
            (* This node has restarted, with the same boot number as before. *)
            cause := PEER_RESTARTED;
            culprit := THIS_NODE;
        ELSIF k < queued[p] THEN
            base := p * WINDOW_SIZE * MESSAGE_SIZE;
            FOR i := 0 TO k * MESSAGE_SIZE - 1 DO
                window[base + i] := window[base + i + (queued[p] - k) * MESSAGE_SIZE];
            END_FOR;
            queued[p] := k;
        END_IF;
        peer_wants[p] := number[F_WANTS];
        FOR i := 0 TO CHANNELS - 1 DO
            IF SUP_AFTER(number[F_SENT + i], sent[i]) THEN
                sent[i] := number[F_SENT + i];
            END_IF;
        END_FOR;

        (* A message that must wait for another stays unacknowledged. Initial values wait for none. *)
        FOR m := 0 TO WINDOW_SIZE - 1 DO
            base := F_SENT + CHANNELS + m * MESSAGE_SIZE;
            is_ready := untold = 0;
            FOR i := 0 TO PEERS - 1 DO
                is_ready := is_ready AND (i = p OR NOT SUP_AFTER(number[base + 1 + i], delivered[i]));
            END_FOR;
            is_ready := is_ready OR (number[base] >= FIRST_START AND number[base] < EVENTS);
            IF is_ready AND cause = NO_FAULT AND m < number[F_COUNT]
                    AND number[base + 1 + p] = (delivered[p] + 1) MOD MODULUS THEN
                delivered[p] := number[base + 1 + p];
                IF number[base] < EVENTS THEN
                    logic(event := number[base]);
                    untold := untold - SEL(number[base] >= FIRST_START, 0, 1);
                    IF logic.is_unexpected THEN
                        cause := UNEXPECTED;
                        culprit := number[base];
                    END_IF;
                END_IF;
                FOR k := 0 TO LOCKS - 1 DO
                    holds[k] := holds[k] OR number[base] = EVENTS + lock_number[k];
                END_FOR;
            END_IF;
        END_FOR;
    END_IF;
    stamped[p] := queued[p];
END_FOR;

{silences}
FOR p := 0 TO PEERS - 1 DO
    IF is_silent[p] AND cause = NO_FAULT THEN
        cause := PEER_SILENT;
        culprit := peer_node[p];
    END_IF;
    is_fresh[p] := FALSE;
END_FOR;
{end}

(* ---- Count edges. ---- *)
FOR i := 0 TO OWN - 1 DO
    IF own_trigger[i] = BY_EDGE THEN
        IF is_high[i] AND NOT was_high[i] AND has_scanned AND cause = NO_FAULT THEN
            edges[i] := edges[i] + 1;
            IF edges[i] = MOST_EDGES THEN
                cause := OVERRUN;
                culprit := own_event[i];
            END_IF;
        END_IF;
        was_high[i] := is_high[i];
        due[i] := edges[i] > 0;
    END_IF;
END_FOR;
has_scanned := TRUE;

(* ---- Take initial values, then sensors, then commands. Bounded response makes each phase end. ---- *)
FOR phase := 0 TO 2 DO
    has_moved := cause = NO_FAULT AND SEL(phase = 0, running, NOT is_checked);
    WHILE has_moved DO
        has_moved := FALSE;
        FOR i := phase_start[phase] TO phase_start[phase + 1] - 1 DO
            is_ready := due[i] AND enabled[i] AND (own_trigger[i] = BY_ITSELF OR NOT taken[i]);
{links}
            IF is_ready THEN
                FOR k := 0 TO LOCKS - 1 DO
                    is_ready := is_ready AND (holds[k] OR NOT needs[i * LOCKS + k]);
                END_FOR;
                (* The last place in a window is kept for a lock. *)
                FOR p := 0 TO PEERS - 1 DO
                    is_ready := is_ready AND (queued[p] < WINDOW_SIZE - 1 OR NOT tells[i * PEERS + p]);
                END_FOR;
            END_IF;
{end}
            IF is_ready THEN
{links}
                FOR p := 0 TO PEERS - 1 DO
                    IF tells[i * PEERS + p] THEN
                        window[(p * WINDOW_SIZE + queued[p]) * MESSAGE_SIZE] := own_event[i];
                        queued[p] := queued[p] + 1;
                    END_IF;
                END_FOR;
                claim := SEL(claim = i, claim, NONE);
{end}
                IF own_trigger[i] = BY_EDGE THEN
                    edges[i] := edges[i] - 1;
                    due[i] := edges[i] > 0;
                END_IF;
                untold := untold - SEL(phase = 0, 0, 1);
                taken[i] := TRUE;
                has_moved := TRUE;
                logic(event := own_event[i]);
            END_IF;
        END_FOR;
    END_WHILE;

    IF phase = 0 THEN
        (* Nothing moves until the pins of every node have agreed with the model's start. *)
        FOR i := 0 TO SEL(is_checked, OWN - 1, -1) DO
            IF own_trigger[i] <= BY_LEVEL AND due[i] AND cause = NO_FAULT
                    AND SEL(own_trigger[i] = AT_START, untold = 0, NOT enabled[i]) THEN
                cause := BAD_START;
                culprit := own_event[i];
            END_IF;
        END_FOR;
        is_checked := untold = 0;
        running := is_checked AND cause = NO_FAULT;
{links}
        stage := SEL(is_checked, 0, LAST_STAGE);
        FOR p := 0 TO PEERS - 1 DO
            stage := SEL(peer_stage[p] < stage, stage, peer_stage[p] + 1);
        END_FOR;
        running := running AND stage = LAST_STAGE;
{end}
    ELSIF phase = 1 THEN
        FOR i := 0 TO OWN - 1 DO
            waiting[i] := own_trigger[i] < BY_TIMER AND due[i] AND enabled[i];
        END_FOR;
        logic(event := NONE);
    END_IF;
END_FOR;

(* ---- A change may be impossible only until a message arrives. One at a time is timed, in turn. ---- *)
IF running THEN
    is_doubtful := is_doubtful AND due[suspect] AND NOT enabled[suspect];
    doubt(IN := is_doubtful, PT := PATIENCE);
    FOR i := 1 TO OWN DO
        IF NOT is_doubtful THEN
            suspect := (suspect + 1) MOD OWN;
            is_doubtful := (own_trigger[suspect] = BY_LEVEL OR own_trigger[suspect] = BY_EDGE)
                    AND due[suspect] AND NOT enabled[suspect];
        END_IF;
    END_FOR;
    doubt(IN := is_doubtful, PT := PATIENCE);
    IF doubt.Q THEN
        cause := IMPOSSIBLE;
        culprit := own_event[suspect];
        running := FALSE;
        logic(event := NONE);
    END_IF;
END_IF;
fault := cause <> NO_FAULT;
{links}

(*
 * ---- Locks. ----
 * A node collects locks for one event at a time, by rising number, and keeps only those before the
 * first that it lacks. So no circle of nodes can wait for each other. It serves its peers before it
 * turns to its next event, and takes its events in turn, so none waits for ever.
 *)
IF claim <> NONE THEN
    claim := SEL(running AND due[claim] AND enabled[claim], NONE, claim);
END_IF;
has_room := untold = 0 AND NOT fault;
is_ready := claim <> NONE;
m := SEL(has_room, -1, LOCKS - 1);
FOR k := 0 TO m DO
    p := lock_peer[k];
    has_moved := holds[k] AND (NOT lock_is_home[k] OR peer_wants[p] = lock_number[k] + 1);
    IF is_ready THEN
        is_ready := holds[k] OR NOT needs[claim * LOCKS + k];
        has_moved := has_moved AND NOT needs[claim * LOCKS + k];
    END_IF;
    IF has_moved AND queued[p] < WINDOW_SIZE THEN
        holds[k] := FALSE;
        window[(p * WINDOW_SIZE + queued[p]) * MESSAGE_SIZE] := EVENTS + lock_number[k];
        queued[p] := queued[p] + 1;
    ELSIF has_moved THEN
        has_room := FALSE;
    END_IF;
END_FOR;
FOR i := 1 TO OWN DO
    IF claim = NONE AND has_room AND running THEN
        last_claim := (last_claim + 1) MOD OWN;
        FOR k := 0 TO SEL(due[last_claim] AND enabled[last_claim], -1, LOCKS - 1) DO
            claim := SEL(needs[last_claim * LOCKS + k] AND NOT holds[k], claim, last_claim);
        END_FOR;
    END_IF;
END_FOR;
missing := NONE;
FOR k := 0 TO SEL(claim = NONE, LOCKS - 1, -1) DO
    missing := SEL(missing = NONE AND needs[claim * LOCKS + k] AND NOT holds[k], missing, k);
END_FOR;

(* ---- Send. Each new message gets the count of every channel into its receiver. ---- *)
beat := (beat + 1) MOD MODULUS;
FOR p := 0 TO PEERS - 1 DO
    k := peer_first_channel[p];
    FOR m := stamped[p] TO queued[p] - 1 DO
        sent[k + peer_place[p]] := (sent[k + peer_place[p]] + 1) MOD MODULUS;
        FOR i := 0 TO peer_channels[p] - 1 DO
            window[(p * WINDOW_SIZE + m) * MESSAGE_SIZE + 1 + i] := sent[k + i];
        END_FOR;
    END_FOR;
END_FOR;
FOR p := 0 TO PEERS - 1 DO
    number[0] := FINGERPRINT_0;
    number[1] := FINGERPRINT_1;
    number[F_FROM] := THIS_NODE;
    number[F_TO] := peer_node[p];
    number[F_BOOT] := boots;
    number[F_ECHO] := peer_boot[p];
    number[F_BEAT] := beat;
    number[F_STAGE] := SEL(fault, stage, FAULT_STAGE);
    number[F_WANTS] := 0;
    IF missing <> NONE THEN
        number[F_WANTS] := SEL(lock_peer[missing] = p, 0, lock_number[missing] + 1);
    END_IF;
    number[F_ACK] := delivered[p];
    number[F_COUNT] := queued[p];
    FOR i := 0 TO CHANNELS - 1 DO
        number[F_SENT + i] := sent[i];
    END_FOR;
    FOR i := 0 TO WINDOW_SIZE * MESSAGE_SIZE - 1 DO
        k := window[p * WINDOW_SIZE * MESSAGE_SIZE + i];
        number[F_SENT + CHANNELS + i] := SEL(i < queued[p] * MESSAGE_SIZE, 0, k);
    END_FOR;
    base := p * FRAME_BYTES;
    FOR i := 0 TO NUMBERS - 1 DO
        k := base + 3 * i + SEL(i > F_FROM, 0, 4);
        frames_out[k] := DINT_TO_BYTE(number[i] MOD 256);
        frames_out[k + 1] := DINT_TO_BYTE(number[i] / 256 MOD 256);
        frames_out[k + 2] := DINT_TO_BYTE(number[i] / 65536);
    END_FOR;
    (* The head and the rest each end in their checksum, whose bytes the loop shifts out again. *)
    FOR i := 0 TO FRAME_BYTES - 1 DO
        IF i = 0 OR i = HEAD_BYTES THEN
            crc := 16#FFFFFFFF;
        ELSIF (i >= HEAD_BYTES - 4 AND i < HEAD_BYTES) OR i >= FRAME_BYTES - 4 THEN
            frames_out[base + i] := DWORD_TO_BYTE(crc AND 16#FF);
        END_IF;
        crc := SUP_CRC(crc, frames_out[base + i]);
    END_FOR;
END_FOR;
{end}
