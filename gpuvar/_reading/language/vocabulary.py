"""The words that the reader knows. To teach it another, add it here.

Words are separated by spaces, and the words of a phrase by hyphens. Case, accents and punctuation do not matter.
"""
# ruff: noqa: RUF001

# What a column is for. Each word may also have one of `IDENTIFIERS` before or after it, as in "job no".
# Where a table has several columns for one role, the earlier word wins.
ROLES = {
    "job": """
        job jobs blade class damage-class blade-class job-class part item task name id order type
        work-order wo production-order shop-order manufacturing-order sales-order repair-order orders auftrag
        auftrags aufträge fertigungsauftrag fertigungsauftrags ordre ordre-de-fabrication of commande travail tâche
        orden orden-de-trabajo ot pedido trabajo trabajos tarea ordem trabalho tarefa ordine commessa lavoro opdracht
        taak werkorder zlecenie zadanie zakázka úloha jobb työ tilaus sipariş iş pekerjaan заказ работа задание
        订单 工单 作业 工件 任务 ジョブ 注文 작업 주문
        product products kind product-type product-family part-type part-family job-type family category model variant
        sku article material component style parts items tasks produkt artikel teil teile bauteil werkstück klasse typ
        schadensklasse produit pièce référence classe famille producto pieza artículo clase tipo modelo familia
        produto peça prodotto pezzo articolo onderdeel wyrób výrobek tuote ürün parça produk изделие деталь продукт
        产品 零件 製品 品名 品番 部品 제품 품목
        serial sn serial-no case piece workpiece lot batch serien seriennummer los charge série serie lote lotto
        matricola 序列号 bezeichnung nom nombre nome naam nazwa название наименование 名称
    """,
    "machine": """
        machine operation station stage process work-center work-centre workstation activity concept-name op
        process-step machines operations stages maschine maschinen arbeitsgang vorgang vorgangs arbeitsplatz anlage
        prozess stufe tätigkeit poste poste-de-travail activité máquina máquinas operación proceso estación etapa
        actividad centro-de-trabajo operação processo estação macchina operazione fase stazione attività bewerking
        maszyna operacja stanowisko stroj operace maskin kone vaihe makine işlem mesin proses станок машина операция
        этап 机器 设备 工序 機械 設備 工程 기계 설비 공정 equipment processor resource ressource recurso phase
    """,
    "step": """
        op-no op-nr op-num op-number operation-no operation-nr operation-num operation-number oper-no oper op-seq
        operation-seq operation-sequence operation-order op-order operation-index op-index routing-step route-step
        routing-sequence step step-order stage-no stage-number stage-order afo avo ag-nr vorgang-nr vorgangs-nr
        vorgangsnummer arbeitsgang-nr arbeitsgangnummer arbeitsfolge schritt arbeitsschritt étape n-op n-opération
        paso passo stap krok steg шаг номер-операции 工序号 工順 工程順
    """,
    # These may number the operations, or something else.
    "position": "sequence seq position pos routing folge reihenfolge secuencia sequenza volgorde kolejność 顺序",
    "probability": """
        probability prob probabilities chance likelihood p percent percentage pct proba wahrscheinlichkeit prozent
        probabilité pourcentage probabilidad porcentaje probabilidade probabilità kans prawdopodobieństwo
        pravděpodobnost sannolikhet olasılık вероятность 概率 確率 확률
    """,
    "quantity": """
        quantity qty copies pieces pcs count number-of-blades number-of-jobs number-of-pieces order-quantity order-qty
        qty-ordered quantity-ordered qty-required bestellmenge auftragsmenge
        demand menge anzahl stück stückzahl quantité qté cantidad quantidade qtd quantità aantal ilość množství antal
        unidades piezas peças pezzi stuks sztuk
        adet jumlah количество кол-во 数量 수량
    """,
    "lot": """
        lot-size batch-size lot-quantity lot-qty batch-quantity batch-qty pieces-per-lot losgröße losmenge taille-de-lot
        taille-du-lot tamaño-de-lote tamaño-del-lote tamanho-do-lote dimensione-lotto seriegrootte размер-партии 批量
    """,
    "release": """
        release release-date release-time release-dates release-day released rj ri ready ready-time ready-date arrival
        arrival-time arrival-date arrives available available-from available-at availability earliest-start
        earliest-start-time earliest-start-date not-before freigabe freigabetermin freigabezeit freigabedatum ankunft
        ankunftszeit verfügbar-ab frühester-start bereitstellung date-de-disponibilité disponibilité arrivée
        date-d-arrivée disponible llegada fecha-de-llegada liberación fecha-de-liberación tiempo-de-llegada chegada
        liberação data-de-liberação rilascio data-di-rilascio arrivo aankomst поступление 到达时间 释放时间 到着
    """,
    "due": """
        due due-date due-time due-dates due-day due-by dj di deadline delivery-date promised promised-date promise-date
        need-date termin liefertermin fällig fälligkeit frist échéance date-d-échéance date-de-livraison date-limite
        vencimiento fecha-de-entrega fecha-entrega fecha-límite entrega prazo data-de-entrega scadenza consegna
        data-di-consegna leverdatum срок 交期 交货期 納期 납기
    """,
    "scenario": "scenario szenario escenario cenário scenariusz сценарий 场景 シナリオ",
    "instance": "instance instanz instancia istanza",
    "unit": """
        unit units uom unit-of-measure unit-of-time time-unit time-units einheit zeiteinheit unité unidad unidade
        eenheid jednostka jednotka enhet birim satuan единица ед-изм 单位 単位 단위
    """,
}
IDENTIFIERS = "name id no nr number num n numero nummer code ref key index idx nom nombre código kod номер 号 编号 番号"
# Words for a job that name a kind of job, and those that name one physical piece or order.
KINDS_OF_JOB = """
    class damage-class blade-class job-class type product products product-type product-family part-type part-family
    kind job-type family category model variant sku article material component style part item produkt artikel teil
    bauteil klasse typ schadensklasse produit référence classe famille producto artículo clase tipo modelo familia
    produto prodotto articolo wyrób výrobek tuote ürün produk изделие продукт 产品 製品 品名 品番 제품 품목
"""
# Those that name an operation, when they stand beside another word for a job.
TASKS = "task tasks tâche tarea tarefa taak zadanie úloha задание 任务"
# Those of them that may name one piece too, when they stand beside a coarser one.
ALSO_PIECES = "part item component teil bauteil"

# Those that name a class, which is a job's family unless another column gives that.
CLASSES = "class damage-class blade-class job-class klasse schadensklasse classe clase"

# What a column may say of a job, if it has no other use. As with the roles, `IDENTIFIERS` may stand beside these.
LABELS = {
    "family": """
        family families setup-family changeover-family job-family product-family part-family setup-group
        changeover-group setup-class familie rüstfamilie rüstgruppe produktfamilie teilefamilie famille
        famille-de-produits familia famiglia rodzina rodina aile семейство 产品族 族 ファミリー 제품군
    """,
    "weight": """
        weight weights job-weight customer-weight tardiness-weight priority-weight weighting wj gewichtung gewicht
        pondération poids ponderación ponderação peso weging waga váha vikt ağırlık bobot вес 权重 重み 가중치
    """,
    "customer": """
        customer customers client clients kunde kunden auftraggeber cliente klant klient zákazník kund asiakas müşteri
        pelanggan клиент заказчик 客户 顧客 得意先 고객
    """,
}

# Which number about a time a column holds. A machine's name may stand before or after these.
PARTS = {
    "min": """
        minimum min most-optimistic optimistic best-case best lowest low lower shortest lower-bound fastest opt minimal
        optimistisch kürzeste optimiste mini optimista mínimo mínima otimista ottimistico ottimista minimaal
        minimale minimaler minimi optimistische optimistischer minimalny
        optymistyczny мин минимум оптимистичное 最小 最短 乐观 楽観 최소
    """,
    "mode": """
        most-likely most-probable likeliest likely modal mode typical realistic probable ml wahrscheinlich
        wahrscheinlichste wahrscheinlichster realistisch typisch modus häufigste plus-probable le-plus-probable
        réaliste más-probable moda realista mais-provável provável più-probabile probabile waarschijnlijk
        wahrscheinliche realistische typische
        meest-waarschijnlijk мода вероятное 最可能 最頻 最頻値 최빈
    """,
    "max": """
        maximum max most-pessimistic pessimistic worst-case worst highest high upper longest upper-bound slowest pess
        maximal pessimistisch längste pessimiste maxi pesimista máximo máxima pessimista pessimistico massimo maximaal
        maximale maximaler massima pessimistische pessimistischer maksymalny maksimum
        pesymistyczny макс максимум пессимистичное 最大 最长 最長 悲观 悲観 최대
    """,
    "mean": """
        mean average avg expected expected-value expectation mu μ mittelwert mittel mw durchschnitt erwartungswert
        mittlere durchschnittliche moyen
        moyenne moy media promedio medio gemiddelde średnia průměr medel ortalama rata-rata среднее 均值 平均 平均值
        평균
    """,
    "sd": """
        sd std stdev std-dev st-dev stddev standard-deviation std-deviation deviation dev sigma σ standardabweichung
        stdabw std-abw abweichung streuung écart-type desviación desviación-estándar desviación-típica desv desv-est
        desvio desvio-padrão deviazione deviazione-standard dev-std standaardafwijking standaarddeviatie odchylenie
        odchylenie-standardowe ско отклонение 标准差 標準偏差 표준편차
    """,
    "variance": "variance var varianz varianza variância variantie wariancja дисперсия 方差 分散 분산",
    "cv": """
        cv cov coefficient-of-variation rsd relative-sd relative-standard-deviation sd-pct sd-percent cv-pct cv-percent
        variationskoeffizient coeficiente-de-variación
    """,
    "setup": """
        setup set-up setups changeover change-over make-ready prep preparation rüstzeit rüsten rüst rüstdauer réglage
        réglages preparación ajuste preparação attrezzaggio insteltijd omsteltijd przezbrojenie seřízení ställtid
        hazırlık наладка переналадка 准备 换型 段取 段取り 준비
    """,
    "start": """
        start started starts begin began start-date start-timestamp start-datetime started-at start-at clock-in time-in
        check-in beginn anfang startzeit startdatum von début heure-de-début date-de-début inicio comienzo
        fecha-inicio fecha-de-inicio hora-inicio hora-de-inicio inizio starttijd początek начало 开始 開始 시작
    """,
    "end": """
        end ended ends finish finished stop stopped complete completed completion end-date finish-date end-timestamp
        complete-timestamp end-datetime ended-at end-at finished-at completed-at clock-out time-out check-out ende
        endzeit enddatum bis fin heure-de-fin date-de-fin fecha-fin fecha-de-fin hora-fin hora-de-fin fim término fine
        einde eindtijd koniec конец окончание 结束 終了 종료
    """,
}
# Letters for min, mode and max. They count only where all three stand together.
LETTERS = ("o m p", "a m b", "o w p", "o r p", "l m u", "to tm tp", "o ml p")
# Words for a time as such. Where a machine has several, the earlier wins.
TIMES = """
    time duration processing-time observed-time actual-time actual-duration times durations processing-times
    process-time proc-time run-time cycle-time machine-time operation-time op-time standard-time std-time
    standard-hours std-hours task-time job-time service-time work-time elapsed elapsed-time estimate estimates
    estimated-time processing run pt pij zeit dauer bearbeitungszeit bearbeitungsdauer bearbeitung laufzeit stückzeit
    vorgabezeit istzeit prozesszeit zykluszeit temps durée temps-opératoire temps-de-traitement temps-de-cycle tiempo
    duración tiempo-de-proceso tiempo-de-procesamiento tempo duração tempo-de-processamento durata
    tempo-di-lavorazione tijd duur bewerkingstijd czas čas doba tid aika kesto süre waktu durasi время длительность
    时间 工时 加工时间 時間 加工時間 所要時間 시간
"""
# Small words between the pieces of a heading, as in "time on M1" and "duration in hours".
LINKS = "on for at in of by from en de du di em auf ab für sur desde на в"

# Units beside those of `gpuvar._model.calendar`.
MORE_UNITS = {
    "seconds": "secondo seconden sekundy сек секунды 秒 초",
    "minutes": "minuts minut minuty minuter dakika dk menit мин минут минуты 分 分钟 분",
    "hours": "std stdn godz godziny hod timmar saat jam ч час часы часов 小时 時間 시간",
    "days": "tagen giorno dni дни дней 天 日",
}
# These count only in brackets, since elsewhere they may be other words.
BRACKETED_UNITS = {
    "seconds": "с mp giây δευτερόλεπτα δευτ sn detik sekuntia sekunder วินาที ثانية שניות सेकंड",
    "minutes": "m хв хвилин хвилини perc phút λεπτά λεπτό minuuttia minutter minit dak นาที دقيقة دقائق דקות मिनट 分鐘",
    "hours": """
        год годин години óra giờ ώρες ώρα tim timme timer tunti tuntia godzin hodin hodiny sati ชั่วโมง ساعة ساعات
        שעות घंटे 小時
    """,
}
# What a time or a rate may be counted by, as in "min/pc" and "pieces per hour".
PIECES = """
    pc pcs piece pieces unit units part parts item items ea stk st stück teil teile pièce pza pieza piezas unidad
    unidades ud uds peça peças pz pezzo pezzi stuk szt ks шт 件 個 个
"""
PER = "per pro je par por"
# Lengths of time that only the shop can convert.
LOCAL_UNITS = """
    shift shifts schicht schichten turno turnos turni équipes postes ploegen zmiany смены смен month months monate mois
    meses mesi year years ticks periods cycles takt takte
"""
# In brackets, these show that a column holds no times.
OTHER_UNITS = "kg g t lb lbs mm cm km eur usd gbp chf € $ £ ¥ °c °f kw kwh pcs pieces stk bar rpm m2 m3"

# Labels of rows and columns that are worked out from the others.
SUMMARIES = {
    "sum": """
        total totals sum subtotal sub-total subtotals grand-total overall sums tot σ all-jobs summe gesamt gesamtsumme
        zwischensumme teilsumme insgesamt ergebnis gesamtergebnis gesamtzeit gesamtdauer somme sous-total totaux cumul
        total-général suma totales soma totale totali somma subtotale totaal subtotaal som razem ogółem łącznie celkem
        součet spolu summa totalt i-alt yhteensä összesen toplam ara-toplam genel-toplam ukupno skupaj jumlah tổng
        σύνολο итого итог всего сумма разом всього 合计 总计 小计 总和 合計 総計 小計 總計 計 합계 소계 총계 المجموع סהכ
        कुल รวม
    """,
    "mean": """
        average averages avg mean ø durchschnitt mittelwert mittel schnitt moyenne promedio media gemiddelde gemiddeld
        średnia průměr medel medelvärde gennemsnit keskiarvo átlag ortalama rata-rata среднее 平均 平均值 평균
    """,
    "min": "min minimum mínimo минимум 最小",
    "max": "max maximum máximo massimo максимум 最大",
    "median": "median mediana médiane",
    "sd": "sd std stdev std-dev standard-deviation standardabweichung écart-type",
    "count": "count anzahl",
}
# Those of them that also name jobs, as "mittel" does between "leicht" and "schwer".
ALSO_NAMES = "mittel media medel schnitt gemiddeld średnia ortalama som soma tot overall ø σ jumlah"

# Headings of what a table of jobs cannot give, by what it is. One of these anywhere in a heading is enough.
CONSTRAINTS = {
    "an order between jobs": """
        predecessor predecessors pred preds successor successors precedence precedes depends-on dependency dependencies
        prerequisite prerequisites after-job must-follow vorgänger nachfolger prédécesseur prédécesseurs antécédents
        predecesor predecesores predecesora predecessore precedente precedencia voorganger poprzednik предшественник
        紧前
    """,
    "setups that depend on the job before": """
        changeover-from changeover-to changeover-matrix changeovers setup-from setup-to setup-after setup-matrix
        setup-family setup-group setup-class from-job to-job previous-job sequence-dependent sdst rüstmatrix rüstgruppe
    """,
    "several machines at a stage": """
        parallel parallel-machines machines number-of-machines machine-count servers stations capacity eligible
        alternative-machine maschinen maschinenanzahl kapazität capacité capacidad capacità máquinas macchine
    """,
    "waiting between machines": """
        transport transfer travel move-time lag delay wait waiting no-wait queue buffer blocking cooling-time
        transportzeit wartezeit liegezeit puffer attente espera attesa
    """,
    "machines that stop": "downtime breakdown breakdowns maintenance mtbf mttr stillstand wartung",
}
# Whole headings of a column of predecessors, which inside a longer one mean nothing.
FOLLOWS = "after before follows requires nach vor après avant después antes depois dopo"
# Headings of a column that spells out a job's way through the shop.
ROUTES = "route routing machine-order machine-sequence arbeitsplan maschinenfolge gamme ruta roteiro маршрут"
# Headings of how much a scenario counts.
WEIGHTS = """
    weight weights weighting share frequency freq scenario-weight scenario-share gewicht gewichtung anteil häufigkeit
    poids pondération fréquence peso ponderación frecuencia frequenza waga вес доля 权重 重み
"""
# Headings that number the positions of an order, each of which is a job.
ORDER_LINES = "line line-no order-line line-item pos position item-no ligne línea riga"
# Headings of how far a job has come, and what they say of one that needs no plan, or needs one.
STATUSES = "status state zustand statut état estado stato durum статус 状态 状態"
DONE = "done finished complete completed closed cancelled canceled scrapped shipped delivered fertig erledigt terminé"
OPEN = "open new released planned ready waiting pending offen freigegeben geplant"
# Words that tell apart two records of one time, as in "Cut planned" and "Cut actual".
VERSIONS = "planned plan actual actuals target forecast soll ist geplant prévu réel previsto planificado real reale"
# What a column of distributions may hold. gpuvar has none of those under "other".
LAWS = {
    "normal": "normal gaussian gauss norm normale normalverteilung",
    "lognormal": "lognormal lognorm logn lognormale",
    "gamma": "gamma",
    "exponential": "exponential exp expo expon exponentiell exponentielle exponencial esponenziale",
    "triangular": "triangular triangle tri tria triang dreieck triangulaire triangolare",
    "pert": "pert beta-pert",
    "fixed": "fixed constant const deterministic fest konstant fixe fijo constante",
    "other": "uniform unif weibull beta erlang poisson gleichverteilung uniforme",
}
# Names of a row that is about the machines, and is no job.
ABOUT_STAGES = """
    machines number-of-machines no-of-machines machine-count machines-available parallel-machines capacity stations
    setup setups setup-time setup-times maschinen anzahl-maschinen kapazität rüstzeit capacité capacidad máquinas
    available availability available-time available-hours available-minutes hours-available time-available
    available-capacity daily-capacity utilisation utilization efficiency oee rate hourly-rate machine-rate cost-per-hour
    verfügbar verfügbarkeit auslastung stundensatz disponible disponibilité disponibilidad taux-horaire tarifa
"""
# Words that suggest a role, in a heading that is not known as a whole.
HINTS = {
    "setup": "setup set-up changeover rüstzeit rüsten réglage",
    "release": "release arrival earliest ready available eta disponible verfügbar freigabe",
    "quantity": "qty quantity menge",
    "distribution": "distribution dist distr law pdf verteilung loi distribución distribuição distribuzione",
}
# Columns that describe a job, and hold no times. One of these anywhere in a heading is enough.
DESCRIPTIONS = """
    priority prio weight weights wj cost costs price value profit revenue penalty margin customer client owner operator
    worker employee comment comments note notes remark remarks description status rank rating score size length width
    height diameter thickness volume area mass temperature temp speed year month week day date shift age id no nr number
    code index idx unnamed row serial qty quantity count lot rate yield scrap revision version colour color group family
    per pieces pages hourly due deadline ready release arrival available earliest latest
    lead slack makespan tardiness lateness importance urgency level grade zip phone
    priorität gewicht kosten preis wert kunde kunden bemerkung kommentar länge breite jahr woche kw tag datum schicht
    nummer losgröße menge priorité poids coût prix valeur année semaine prioridad peso costo coste precio valor cliente
    año fecha turno prioridade custo preço priorità prezzo prioriteit prijs klant priorytet waga koszt cena
    приоритет вес цена стоимость клиент 优先级 重量 成本 客户 優先度
"""

# What stands before a machine's number, as in "M1", and before a job's.
MACHINE_PREFIXES = """
    m mc mach machine stage station op operation step process proc processor ws wc workstation s p t maschine stufe
    máquina maq macchina poste étape etapa fase mesin makine maszyna stroj станок машина м 机器 工序 工程 機械
"""
JOB_PREFIXES = "j job task order part item product wo auftrag tâche tarea trabajo pedido lavoro работа 工件 作业"
# The starts of the names of common operations. They help to tell machines from jobs.
OPERATIONS = """
    anneal assembl bak bend blast bor braz buff cast clean coat cur cut deburr disassembl dispatch drill dry etch finish
    forg form furnace grind harden heat hon inspect iron lathe machining mill mix mold mould oven pack paint plan plat
    polish prep press print punch repair rins sand saw sew shap solder stamp strip test trim turn wash weld bind
    beschicht bieg bohr dreh entgrat fräs härt lackier montage montier polier prüf reinig säg schleif schneid schweiß
    stanz verpack wasch assemblage contrôle découp décap emball fraisage meulage peinture perçage ponçage soud tournage
    usinage acabado cort empaque ensambl fresa lavado lijado montaje pintura pulido rectific soldad taladr torn
    foratura montaggio saldatura taglio verniciatura lassen slijpen zagen frezen резка сварка сборка покраска шлифов
    切割 焊接 装配 研磨 切断 溶接 組立 塗装
"""
